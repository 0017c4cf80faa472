//===- Fuzz.cpp - libFuzzer on the parsers --------------------------------===//
//
// `--parser=NAME` chooses one; libFuzzer leaves flags with two dashes alone.
// Besides not crashing, what a parser accepts must survive being written and
// read again.
//
//===----------------------------------------------------------------------===//

#include "../../lib/Frontend/Models.h"
#include "racecheck/Checks/Entry.h"
#include "racecheck/Config/Load.h"
#include "racecheck/IR/Link.h"
#include "racecheck/IR/Partition.h"
#include "racecheck/IR/Printer.h"
#include "racecheck/IR/Serialize.h"
#include "racecheck/IR/Verifier.h"
#include "racecheck/Model/Text.h"
#include "racecheck/Report/Baseline.h"
#include "llvm/ADT/StringSwitch.h"
#include "llvm/Support/raw_ostream.h"

using namespace llvm;
using namespace racecheck;

namespace {

/// Unlike `cantFail`, it checks in every kind of build.
ExitOnError mustSucceed() { return ExitOnError("after reading it once: "); }

void fuzzModel(StringRef Text) {
  auto Parsed = expectedToOptional(model::parse(Text));
  if (!Parsed)
    return;
  std::string Again;
  raw_string_ostream OS(Again);
  model::print(Parsed->M, OS);
  mustSucceed()(model::parse(Again));
}

void fuzzIR(StringRef Bytes) {
  for (StringRef Rest = Bytes; !Rest.empty();)
    consumeError(ir::UnitFormat.unwrap(Rest).takeError());
  // No mutation would get past the checksum.
  auto Unit = expectedToOptional(
      ir::deserialize(Bytes.substr(ir::UnitFormat.wrap("").size())));
  if (!Unit)
    return;
  mustSucceed()(ir::deserialize(ir::serialize(*Unit)));
  ir::print(Unit->Code, nulls());
  ir::interfaceOf(Unit->Code);
  ir::Linker Twice;
  Twice.add(Unit->Code);
  Twice.add(Unit->Code);
  ir::Program Linked = std::move(Twice).finish();
  mustSucceed()(ir::verify(Linked));
  addEntry(Linked, 2);
  mustSucceed()(ir::verify(Linked));
}

void fuzzBaseline(StringRef Bytes) {
  if (auto Known = expectedToOptional(report::Baseline::parse("", Bytes)))
    mustSucceed()(report::Baseline::parse("", Known->text()));
}

void fuzzConfig(StringRef Bytes) {
  Options Opts;
  if (!errorToBool(applyConfig(Opts, ".racecheck.yaml", Bytes)))
    consumeError(frontend::Models().addConfiguration(Opts));
}

using Parser = void (*)(StringRef);
Parser Chosen;

} // namespace

// NOLINTBEGIN(readability-identifier-naming)
extern "C" int LLVMFuzzerInitialize(int *Count, char ***Words) {
  for (int I = 1; I < *Count; ++I)
    Chosen = StringSwitch<Parser>((*Words)[I])
                 .Case("--parser=model", fuzzModel)
                 .Case("--parser=ir", fuzzIR)
                 .Case("--parser=baseline", fuzzBaseline)
                 .Case("--parser=config", fuzzConfig)
                 .Default(Chosen);
  if (!Chosen) {
    errs() << "give --parser=model, ir, baseline or config\n";
    std::exit(2);
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const char *Data, size_t Size) {
  Chosen(StringRef(Data, Size));
  return 0;
}
// NOLINTEND(readability-identifier-naming)
