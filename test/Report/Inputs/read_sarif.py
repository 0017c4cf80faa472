"""Checks a SARIF log against the standard's object model, and sums it up.

Its classes are generated from the schema of SARIF 2.1.0, and know which
properties an object may have and must have.
"""
import json
import sys

import attr
import sarif_om as om

CLASS_OF = {
    "runs": om.Run, "tool": om.Tool, "driver": om.ToolComponent,
    "rules": om.ReportingDescriptor, "invocations": om.Invocation,
    "defaultConfiguration": om.ReportingConfiguration,
    "toolExecutionNotifications": om.Notification, "results": om.Result,
    "message": om.Message, "description": om.Message,
    "shortDescription": om.MultiformatMessageString,
    "fullDescription": om.MultiformatMessageString,
    "help": om.MultiformatMessageString, "properties": om.PropertyBag,
    "locations": om.Location, "location": om.Location,
    "relatedLocations": om.Location, "logicalLocations": om.LogicalLocation,
    "physicalLocation": om.PhysicalLocation, "region": om.Region,
    "artifactLocation": om.ArtifactLocation, "codeFlows": om.CodeFlow,
    "threadFlows": om.ThreadFlow, "fixes": om.Fix,
    "artifactChanges": om.ArtifactChange, "replacements": om.Replacement,
    "deletedRegion": om.Region, "insertedContent": om.ArtifactContent,
}
FREE_FORM = {"originalUriBaseIds", "partialFingerprints", "state"}


def check(value, kind):
    names = {field.metadata["schema_property_name"]: field.name
             for field in attr.fields(kind)}
    kind(**{names[key]: item for key, item in value.items()})
    for key, items in value.items():
        for item in items if isinstance(items, list) else [items]:
            if kind is om.ThreadFlow and key == "locations":
                check(item, om.ThreadFlowLocation)
            elif isinstance(item, dict) and key not in FREE_FORM:
                check(item, CLASS_OF[key])


def place(location):
    where = location["physicalLocation"]
    return f"{where['artifactLocation']['uri']}:{where['region']['startLine']}"


with open(sys.argv[1], encoding="utf-8") as file:
    log = json.load(file)
check(log, om.SarifLog)
(run,) = log["runs"]
print("successful:", run["invocations"][0]["executionSuccessful"])
for result in run["results"]:
    rule = run["tool"]["driver"]["rules"][result["ruleIndex"]]
    assert rule["id"] == result["ruleId"]
    print(f"{rule['id']} at {place(result['locations'][0])}:",
          result["message"]["text"])
    print("fingerprint:", result["partialFingerprints"]["racecheck/v1"])
    for thread in result["codeFlows"][0]["threadFlows"]:
        print("thread ends at", place(thread["locations"][-1]["location"]))
