//===- Process.cpp - The process that has loaded us -----------------------===//

#include "Process.h"
#include "llvm/Config/llvm-config.h"
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <dlfcn.h>
#include <string>
#include <unistd.h>

namespace clang {
/// Declared here to be weak: the process may have no Clang at all.
[[gnu::weak, gnu::visibility("default")]] std::string getClangFullVersion();
} // namespace clang

/// The headers of LLVM 14 refer to this variable, which later versions lack.
/// Without a definition the loader would refuse us before we could explain.
[[gnu::visibility("default")]] uint64_t
    HashSeed asm("_ZN4llvm7hashing6detail19fixed_seed_overrideE") = 0;

bool racecheck::host::hasMatchingClang() {
  if (!clang::getClangFullVersion)
    return false;
  std::string Version = clang::getClangFullVersion();
  size_t At = Version.find("clang version ");
  int Major = 0;
  if (At != std::string::npos)
    std::sscanf(Version.c_str() + At, "clang version %d", &Major);
  if (Major == LLVM_VERSION_MAJOR)
    return true;
  std::fprintf(stderr,
               "racecheck: warning: this plugin was built for Clang %d but "
               "was loaded into Clang %d, so nothing is checked; use Clang %d, "
               "or build racecheck with -DRACECHECK_CLANG=clang-%d\n",
               LLVM_VERSION_MAJOR, Major, LLVM_VERSION_MAJOR, Major);
  return false;
}

bool racecheck::host::takeOutOfPreload() {
  const char *Variable = std::getenv("LD_PRELOAD");
  Dl_info Self;
  if (!Variable || !dladdr(reinterpret_cast<void *>(takeOutOfPreload), &Self))
    return false;
  std::string List = std::string(":") + Variable + ":";
  std::string Entry = std::string(":") + Self.dli_fname;
  size_t At = List.find(Entry + ":");
  if (At == std::string::npos)
    return false;

  List.erase(At, Entry.size());
  if (List.size() > 2)
    setenv("LD_PRELOAD", List.substr(1, List.size() - 2).c_str(), 1);
  else
    unsetenv("LD_PRELOAD");
  // The list cannot hold a path with a space, so racecheck-clangd names us by
  // an open file.
  int Descriptor;
  if (std::sscanf(Self.dli_fname, "/proc/self/fd/%d", &Descriptor) == 1)
    close(Descriptor);
  return true;
}
