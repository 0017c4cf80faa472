//===- Units.cpp - Units from source --------------------------------------===//

#include "Units.h"
#include "Parse.h"
#include "Workers.h"
#include "racecheck/Config/Load.h"
#include "racecheck/Support/Files.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/StringSet.h"
#include <atomic>
#include <cstdlib>

using namespace llvm;

namespace racecheck::command {

ir::Interface describe(const ir::Unit &Unit, StringRef Directory) {
  ir::Interface Result = ir::interfaceOf(Unit.Code);
  Result.Source = canonicalPath(Unit.Source, Directory);
  Result.Content = hashBytes(Result.Source + encode(ir::hashCode(Unit.Code)));
  return Result;
}

namespace {

/// All but files that the IR of a job depends on.
std::string keyOf(const CompileJob &Job, const Options &Opts) {
  std::string Key = encode(Job.Directory) + encode(Job.Source) +
                    encode(Job.Flags) + encode(Opts.ConfigText) +
                    encode(Opts.Units);
  for (const char *Name : {"CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH"}) {
    const char *Value = std::getenv(Name);
    Key += encode(std::string(Value ? Value : ""));
  }
  return Key;
}

class SourceLoader {
public:
  SourceLoader(ArrayRef<CompileJob> Jobs, const Arguments &Args, Cache &Store)
      : Jobs(Jobs), Args(Args), Store(Store), Loaded(Jobs.size()) {
    StringMap<unsigned> Seen;
    for (const CompileJob &Job : Jobs) {
      Files.push_back(canonicalPath(Job.Source, Job.Directory));
      std::string Name = encode(Files.back()) + encode(Job.Target);
      Slots.push_back("unit " + Name + encode(Seen[Name]++));
    }
  }

  void addTo(UnitSet &Units) {
    append_range(Units.Failures, runTasks("parsing", Files, Args.Jobs,
                                          [&](size_t I) { return load(I); }));
    for (auto &Unit : Loaded)
      if (Unit)
        Units.add(std::move(Unit->first), std::move(Unit->second));
    Units.Parsed += Parsed;
    Units.Cached += Cached;
  }

private:
  Error load(size_t I) {
    Expected<Options> Opts = loadOptions(Args.Shared, Files[I]);
    if (!Opts)
      return Opts.takeError();
    const CompileJob &Job = Jobs[I];
    std::string Key = keyOf(Job, *Opts);
    std::optional<std::string> Payload = Store.find(Slots[I], Key);
    if (Payload) {
      ++Cached;
      return accept(I, std::move(*Payload));
    }

    // Each state is taken before Clang reads the file. An edit in between then
    // costs one more parse, and does not leave stale IR. The places where a
    // header was not found count too, as a new file there would hide it.
    StringSet<> Seen;
    std::vector<Dependency> Dependencies;
    ++Parsed;
    Expected<ir::Program> Code = parseUnit(Job, *Opts, [&](StringRef Path) {
      if (Store.enabled() && Seen.insert(Path).second)
        Dependencies.push_back({Path.str(), Store.stateOf(Path)});
    });
    if (!Code)
      return Code.takeError();
    Payload = ir::serialize({Job.Source, Job.Directory, 0, std::move(*Code)});
    Store.store(Slots[I], Key, std::move(Dependencies), *Payload);
    return accept(I, std::move(*Payload));
  }

  Error accept(size_t I, std::string Payload) {
    Expected<ir::Unit> Unit = ir::deserialize(Payload);
    if (!Unit)
      return fileError(Files[I], toString(Unit.takeError()));
    ir::Interface Symbols = describe(*Unit, Unit->Directory);
    Symbols.Target = Jobs[I].Target;
    Loaded[I].emplace(StoredUnit{std::move(Payload), Unit->Directory},
                      std::move(Symbols));
    return Error::success();
  }

  ArrayRef<CompileJob> Jobs;
  const Arguments &Args;
  Cache &Store;
  /// These have an item for each job.
  std::vector<std::string> Files, Slots;
  std::vector<std::optional<std::pair<StoredUnit, ir::Interface>>> Loaded;
  std::atomic<size_t> Parsed{0}, Cached{0};
};

} // namespace

void addSources(UnitSet &Units, ArrayRef<CompileJob> Jobs,
                const Arguments &Args, Cache &Store) {
  SourceLoader(Jobs, Args, Store).addTo(Units);
}

} // namespace racecheck::command
