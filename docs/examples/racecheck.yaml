# Save as .racecheck.yaml at the top of a project.
checks: [-atomicity]
ignore-paths: [third_party, "*_generated.cpp"]
ignore-names: ["Stats::*", log_level]
