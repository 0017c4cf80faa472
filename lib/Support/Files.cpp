//===- Files.cpp - Naming and replacing files -----------------------------===//

#include "racecheck/Support/Files.h"
#include "llvm/ADT/SmallString.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/MemoryBuffer.h"
#include "llvm/Support/Path.h"
#include "llvm/Support/raw_ostream.h"

using namespace llvm;
namespace fs = llvm::sys::fs;
namespace path = llvm::sys::path;

namespace racecheck {

std::string canonicalPath(StringRef Path, StringRef Directory) {
  SmallString<256> Whole(path::is_absolute(Path) ? StringRef() : Directory);
  path::append(Whole, Path);
  (void)fs::make_absolute(Whole);

  StringRef Existing = Whole;
  SmallString<256> Real;
  while (!Existing.empty() && fs::real_path(Existing, Real))
    Existing = path::parent_path(Existing);
  if (Existing.size() < Whole.size())
    path::append(Real, Whole.substr(Existing.size()));
  path::remove_dots(Real, /*remove_dot_dot=*/true);
  return Real.str().str();
}

StringRef pathUnder(StringRef Directory, StringRef Path) {
  StringRef Rest = Path;
  return Rest.consume_front(Directory.rtrim('/')) && Rest.consume_front("/")
             ? Rest
             : Path;
}

Error fileError(StringRef Path, const Twine &Cause) {
  return createStringError(inconvertibleErrorCode(), Path + ": " + Cause);
}

Expected<std::string> readFile(StringRef Path) {
  auto Buffer = MemoryBuffer::getFile(Path, /*IsText=*/false,
                                      /*RequiresNullTerminator=*/false);
  if (!Buffer)
    return fileError(Path, "cannot read it: " + Buffer.getError().message());
  return (*Buffer)->getBuffer().str();
}

static std::error_code writeAll(raw_fd_ostream &OS, StringRef Contents) {
  OS << Contents;
  OS.flush();
  std::error_code Failure = OS.error();
  OS.clear_error();
  return Failure;
}

static Error writeAndRename(StringRef Path, StringRef Contents) {
  fs::file_status Old;
  bool Exists = !fs::status(Path, Old);
  if (Exists && !fs::is_regular_file(Old)) {
    std::error_code Failure;
    raw_fd_ostream OS(Path, Failure);
    return errorCodeToError(Failure ? Failure : writeAll(OS, Contents));
  }

  std::string Target = canonicalPath(Path);
  auto Temporary = fs::TempFile::create(Target + ".%%%%%%%%.tmp");
  if (!Temporary)
    return Temporary.takeError();
  if (Exists)
    (void)fs::setPermissions(Temporary->FD, Old.permissions());
  raw_fd_ostream OS(Temporary->FD, /*shouldClose=*/false);
  if (std::error_code Failure = writeAll(OS, Contents)) {
    consumeError(Temporary->discard());
    return errorCodeToError(Failure);
  }
  return Temporary->keep(Target);
}

Error replaceFile(StringRef Path, StringRef Contents) {
  if (Error Failure = writeAndRename(Path, Contents))
    return fileError(Path, "cannot write it: " + toString(std::move(Failure)));
  return Error::success();
}

} // namespace racecheck
