//===- Cache.cpp - What earlier runs worked out ---------------------------===//

#include "Cache.h"
#include "racecheck/Support/Encoding.h"
#include "racecheck/Support/Files.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/MemoryBuffer.h"

using namespace llvm;
namespace fs = llvm::sys::fs;

namespace racecheck::command {

RACECHECK_FIELDS(Dependency, Path, State)

namespace {

constexpr RecordFormat EntryFormat = {StringLiteral("the cache entry"),
                                      StringLiteral("\x89RCCE"), 1};

struct Entry {
  uint64_t Key = 0;
  std::vector<Dependency> Dependencies;
  std::string Result;
};
RACECHECK_FIELDS(Entry, Key, Dependencies, Result)

uint64_t readState(StringRef Path) {
  fs::file_type Type = fs::get_file_type(Path);
  if (Type == fs::file_type::regular_file)
    if (auto Contents = MemoryBuffer::getFile(Path))
      return hashBytes((*Contents)->getBuffer());
  return static_cast<uint64_t>(Type);
}

} // namespace

Cache::Cache(std::string Folder, StringRef Executable)
    : Folder(std::move(Folder)) {
  fs::file_status Status;
  if (!fs::status(Executable, Status))
    Tool = encode(Status.getSize()) +
           encode(Status.getLastModificationTime().time_since_epoch().count());
}

uint64_t Cache::stateOf(StringRef Path) {
  {
    std::lock_guard<std::mutex> Hold(Mutex);
    if (auto Known = States.find(Path); Known != States.end())
      return Known->second;
  }
  uint64_t State = readState(Path);
  std::lock_guard<std::mutex> Hold(Mutex);
  return States.try_emplace(Path, State).first->second;
}

std::string Cache::pathOf(StringRef Slot) const {
  return Folder + "/" + utohexstr(hashBytes(Slot), /*LowerCase=*/true);
}

std::optional<std::string> Cache::find(StringRef Slot, StringRef Key) {
  if (!enabled())
    return std::nullopt;
  auto File = MemoryBuffer::getFile(pathOf(Slot));
  if (!File)
    return std::nullopt;
  StringRef Bytes = (*File)->getBuffer();
  auto Payload = expectedToOptional(EntryFormat.unwrap(Bytes));
  Entry Stored;
  if (!Payload || !decode(*Payload, Stored) ||
      Stored.Key != hashBytes(Tool + Key.str()) ||
      any_of(Stored.Dependencies,
             [&](const Dependency &D) { return stateOf(D.Path) != D.State; }))
    return std::nullopt;
  return std::move(Stored.Result);
}

void Cache::store(StringRef Slot, StringRef Key,
                  std::vector<Dependency> Dependencies, std::string Value) {
  if (!enabled())
    return;
  Entry New{hashBytes(Tool + Key.str()), std::move(Dependencies),
            std::move(Value)};
  std::error_code NoFolder = fs::create_directories(Folder);
  Error Failure =
      NoFolder ? fileError(Folder, "cannot make it: " + NoFolder.message())
               : replaceFile(pathOf(Slot), EntryFormat.wrap(encode(New)));
  if (!Failure)
    return;
  std::lock_guard<std::mutex> Hold(Mutex);
  Trouble = toString(std::move(Failure));
}

std::string Cache::trouble() {
  std::lock_guard<std::mutex> Hold(Mutex);
  return Trouble;
}

} // namespace racecheck::command
