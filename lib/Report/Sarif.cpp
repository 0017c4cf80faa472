//===- Sarif.cpp - Findings as SARIF 2.1.0 --------------------------------===//

#include "Threads.h"
#include "racecheck/Config/Load.h"
#include "racecheck/Report/Baseline.h"
#include "racecheck/Report/Report.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/Support/JSON.h"
#include "llvm/Support/Path.h"

using namespace llvm;
using json::Array;
using json::Object;

namespace racecheck::report {
namespace {

constexpr StringLiteral RootId = "%SRCROOT%";

struct Rule {
  const char *Title, *Description, *Remedy, *Weakness;
};

Rule ruleOf(Check Kind) {
  switch (Kind) {
  case Check::DataRace:
    return {"Data race",
            "Two threads can access the same memory at once, and at least one "
            "of them writes it.",
            "Hold one lock at both accesses, make the data atomic, or order "
            "the accesses, as by joining the thread.",
            "362"};
  case Check::UnguardedAccess:
    return {"Unguarded access",
            "Data that is written under a lock elsewhere is accessed without "
            "that lock.",
            "Take the lock that guards the data.", "413"};
  case Check::Deadlock:
    return {"Deadlock",
            "Threads can wait for each other for ever, or one for itself.",
            "Take locks in one order everywhere, and do not wait while "
            "holding a lock that the other thread needs.",
            "833"};
  case Check::LockMisuse:
    return {"Lock misuse",
            "A lock is released when it is not held, or is still held when "
            "its thread ends or it is destroyed.",
            "Release the lock exactly once on every path that takes it.",
            "667"};
  case Check::Atomicity:
    return {"Atomicity violation",
            "A unit of work can be interleaved in a way that no serial order "
            "gives.",
            "Hold the lock across the whole unit of work.", "362"};
  case Check::Incomplete:
    return {"Incomplete analysis",
            "A budget ran out, so some code was not checked.",
            "Raise the budget with --budget=N.", nullptr};
  }
  llvm_unreachable("unknown check");
}

StringRef levelOf(Check Kind) {
  return Kind == Check::Incomplete ? "note" : "warning";
}

Object text(StringRef Text) { return Object{{"text", readable(Text)}}; }

Object describeRule(Check Kind) {
  Rule R = ruleOf(Kind);
  Array Tags{"concurrency"};
  if (R.Weakness)
    Tags.push_back(std::string("external/cwe/cwe-") + R.Weakness);
  return Object{{"id", checkTag(Kind)},
                {"shortDescription", text(R.Title)},
                {"fullDescription", text(R.Description)},
                {"help", text(R.Remedy)},
                {"defaultConfiguration", Object{{"level", levelOf(Kind)}}},
                {"properties", Object{{"tags", std::move(Tags)}}}};
}

std::string uriOf(StringRef Path) {
  std::string Uri = sys::path::is_absolute(Path) ? "file://" : "";
  for (char C : Path)
    if (isAlnum(C) || StringRef("/-._~").contains(C))
      Uri += C;
    else
      Uri += "%" + toHex(StringRef(&C, 1));
  return Uri;
}

class SarifWriter {
public:
  explicit SarifWriter(Sources &Code) : Code(Code) {}

  Object run(const Report &Run) {
    Array Rules, Results, Notices;
    for (Check Kind : allChecks())
      Rules.push_back(describeRule(Kind));
    for (const std::string &Failure : Run.Failures)
      Notices.push_back(Object{{"level", "error"}, {"message", text(Failure)}});
    std::vector<std::string> Prints = fingerprints(Run.Findings, Code);
    for (size_t I = 0; I < Prints.size(); ++I) {
      const Finding &F = Run.Findings[I];
      // GitHub refuses a result that has no place.
      if (F.Where)
        Results.push_back(result(F, Prints[I]));
      else
        Notices.push_back(
            Object{{"level", "warning"}, {"message", text(F.Message)}});
    }

    Object Driver{{"name", "racecheck"},
                  {"semanticVersion", Run.ToolVersion},
                  {"rules", std::move(Rules)}};
    Object Invocation{{"executionSuccessful", Run.Failures.empty()},
                      {"toolExecutionNotifications", std::move(Notices)}};
    Object Root{{"uri", uriOf(Code.root().rtrim('/').str() + "/")}};
    return Object{{"tool", Object{{"driver", std::move(Driver)}}},
                  {"invocations", Array{std::move(Invocation)}},
                  {"originalUriBaseIds", Object{{RootId, std::move(Root)}}},
                  {"columnKind", "utf16CodeUnits"},
                  {"results", std::move(Results)}};
  }

private:
  Object result(const Finding &F, const std::string &Fingerprint) {
    Object Place = location(F.Where);
    if (!F.Function.empty())
      Place["logicalLocations"] = Array{Object{
          {"fullyQualifiedName", readable(F.Function)}, {"kind", "function"}}};
    Array Related, Fixes, Flows;
    for (const Note &N : F.Notes) {
      Object Other = location(N.Where, N.Message);
      Other["id"] = static_cast<int64_t>(Related.size() + 1);
      if (N.Where)
        Related.push_back(std::move(Other));
      if (!N.Fixes.empty())
        Fixes.push_back(fix(N));
    }
    for (const ThreadTrace &Thread : threadsOf(F))
      Flows.push_back(threadFlow(Thread, Flows.size() + 1));

    Object Result{{"ruleId", checkTag(F.Kind)},
                  {"ruleIndex", static_cast<int>(F.Kind)},
                  {"level", levelOf(F.Kind)},
                  {"message", text(message(F))},
                  {"locations", Array{std::move(Place)}},
                  {"relatedLocations", std::move(Related)},
                  // GitHub reads only the second.
                  {"partialFingerprints",
                   Object{{"racecheck/v1", Fingerprint},
                          {"primaryLocationLineHash", Fingerprint}}}};
    if (!Flows.empty())
      Result["codeFlows"] = Array{Object{{"threadFlows", std::move(Flows)}}};
    if (!Fixes.empty())
      Result["fixes"] = std::move(Fixes);
    return Result;
  }

  /// Notes that have no place go with the message.
  static std::string message(const Finding &F) {
    std::string Text = F.Message;
    for (const Note &N : F.Notes)
      if (!N.Where)
        Text += "; " + N.Message;
    return Text;
  }

  Object threadFlow(const ThreadTrace &Thread, size_t Number) {
    Array Steps;
    for (const TraceStep &Step : Thread.Steps) {
      Object Entry{{"location", location(Step.Where, Step.Message)},
                   {"executionOrder", Step.Time},
                   {"nestingLevel", Step.Depth},
                   {"importance",
                    &Step == &Thread.Steps.back() ? "essential" : "important"}};
      if (!Step.LocksHeld.empty())
        Entry["state"] =
            Object{{"locks held", text(join(Step.LocksHeld, ", "))}};
      Steps.push_back(std::move(Entry));
    }
    return Object{{"id", std::to_string(Number)},
                  {"message", text(Thread.Thread)},
                  {"locations", std::move(Steps)}};
  }

  Object fix(const Note &N) {
    Array Changes;
    for (const FixIt &Fix : N.Fixes) {
      Location End = Fix.Where;
      End.Column += Fix.Length;
      Object Deleted = region(Fix.Where);
      Deleted["endColumn"] = column(End);
      Object Replacement{
          {"deletedRegion", std::move(Deleted)},
          {"insertedContent", Object{{"text", json::fixUTF8(Fix.Text)}}}};
      // A fix has one change for each file.
      json::Value File = artifact(Fix.Where.File);
      auto Same = find_if(Changes, [&](const json::Value &Change) {
        return *Change.getAsObject()->get("artifactLocation") == File;
      });
      if (Same == Changes.end())
        Changes.push_back(
            Object{{"artifactLocation", std::move(File)},
                   {"replacements", Array{std::move(Replacement)}}});
      else
        Same->getAsObject()
            ->getArray("replacements")
            ->push_back(std::move(Replacement));
    }
    return Object{{"description", text(N.Message)},
                  {"artifactChanges", std::move(Changes)}};
  }

  Object location(const Location &Where, StringRef Message = "") {
    Object Result;
    if (Where)
      Result["physicalLocation"] =
          Object{{"artifactLocation", artifact(Where.File)},
                 {"region", region(Where)}};
    if (!Message.empty())
      Result["message"] = text(Message);
    return Result;
  }

  Object artifact(StringRef File) const {
    StringRef Name = Code.nameOf(File);
    Object Result{{"uri", uriOf(Name)}};
    if (!sys::path::is_absolute(Name))
      Result["uriBaseId"] = RootId;
    return Result;
  }

  Object region(const Location &Where) {
    return Object{{"startLine", Where.Line}, {"startColumn", column(Where)}};
  }

  /// Counts UTF-16 code units, where we count bytes.
  unsigned column(const Location &Where) {
    std::optional<SourceLine> Line = Code.line(Where);
    if (!Line)
      return std::max(Where.Column, 1u);
    unsigned Column = 1;
    for (unsigned char Byte : Line->Before)
      Column += ((Byte & 0xc0) != 0x80) + (Byte >= 0xf0);
    return Column;
  }

  Sources &Code;
};

} // namespace

void writeSarif(const Report &Run, Sources &Code, raw_ostream &OS) {
  json::OStream(OS, /*IndentSize=*/1)
      .value(
          Object{{"$schema", "https://json.schemastore.org/sarif-2.1.0.json"},
                 {"version", "2.1.0"},
                 {"runs", Array{SarifWriter(Code).run(Run)}}});
  OS << '\n';
}

} // namespace racecheck::report
