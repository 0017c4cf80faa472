//===- Load.h - Options from arguments and from a file ----------*- C++ -*-===//
//
// One table of options serves `-fplugin-arg-racecheck-OPTION`, the keys of
// `.racecheck.yaml`, and `--OPTION` of the command.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_CONFIG_LOAD_H
#define RACECHECK_CONFIG_LOAD_H

#include "racecheck/Config/Options.h"
#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/StringRef.h"
#include "llvm/Support/Error.h"

namespace racecheck {

/// The tag of a check's diagnostics: `racecheck-data-race`.
std::string checkTag(Check C);
std::vector<Check> allChecks();

struct OptionInfo {
  enum Shape : uint8_t {
    Flag,   ///< `strict`, `strict=false`
    Single, ///< `budget=N`
    List,   ///< `dump=ir,model`; in a file, also a sequence
  };
  llvm::StringRef Name;
  Shape Takes;
  llvm::StringRef Placeholder; ///< For its value, in help.
  llvm::StringRef Help;
  /// Applies the value, or one item of a list.
  llvm::Error (*Apply)(Options &, llvm::StringRef);
};

llvm::ArrayRef<OptionInfo> knownOptions();

/// Fails with a message that names the nearest known option. `OtherNames`, the
/// caller's own, may be suggested too.
llvm::Expected<const OptionInfo &>
findOption(llvm::StringRef Name,
           llvm::ArrayRef<llvm::StringRef> OtherNames = {});

/// Applies a value, which for a list is items between commas.
llvm::Error applyOption(Options &Opts, const OptionInfo &Option,
                        llvm::StringRef Value);

/// Applies `NAME` or `NAME=VALUE`, without leading dashes.
llvm::Error applyArgument(Options &Opts, llvm::StringRef Argument);

/// Applies the bytes of a configuration file, and keeps them as UTF-8 in
/// `ConfigText`. The message of a failure starts `PATH:LINE:COLUMN: `.
llvm::Error applyConfig(Options &Opts, llvm::StringRef Path,
                        llvm::StringRef Bytes);

/// The nearest `.racecheck.yaml` at or above `Start`, a file or a folder. Empty
/// if there is none.
std::string findConfig(llvm::StringRef Start);

/// Applies the file that `config=` names, or else the one that `findConfig`
/// finds, and then the arguments, which so have the last word.
llvm::Expected<Options> loadOptions(llvm::ArrayRef<std::string> Arguments,
                                    llvm::StringRef Start);

} // namespace racecheck

#endif
