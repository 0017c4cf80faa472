//===- Sources.h - The source text that reports quote -----------*- C++ -*-===//

#ifndef RACECHECK_REPORT_SOURCES_H
#define RACECHECK_REPORT_SOURCES_H

#include "racecheck/Support/Location.h"
#include "llvm/ADT/StringMap.h"
#include <functional>
#include <optional>
#include <vector>

namespace racecheck::report {

/// Valid UTF-8 that is safe to show: other bytes are read as Latin-1, and
/// control characters other than tabs become U+FFFD.
std::string readable(llvm::StringRef Bytes);

/// A `readable` line, cut where a column starts.
struct SourceLine {
  std::string Before, After;
};

/// Reads each file once, when it is first asked for.
class Sources {
public:
  using Reader = std::function<std::string(llvm::StringRef File)>;

  /// Reports name the files under `Root` relative to it. Files come from the
  /// disk unless `Read` is given.
  explicit Sources(std::string Root, Reader Read = nullptr)
      : Root(std::move(Root)), Read(std::move(Read)) {}

  llvm::StringRef root() const { return Root; }
  llvm::StringRef nameOf(llvm::StringRef File) const;
  /// `NAME:LINE:COLUMN`.
  std::string describe(const Location &Where) const;
  /// Empty if the file cannot be read.
  llvm::StringRef text(llvm::StringRef File) { return load(File).Text; }
  /// None if there is no such line, or if it is too long to show.
  std::optional<SourceLine> line(const Location &Where);

private:
  struct Loaded {
    std::string Text;
    std::vector<llvm::StringRef> Lines;
  };
  const Loaded &load(llvm::StringRef File);

  std::string Root;
  Reader Read;
  llvm::StringMap<Loaded> Files;
};

} // namespace racecheck::report

#endif
