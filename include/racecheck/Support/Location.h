//===- Location.h - A position in a source file -----------------*- C++ -*-===//

#ifndef RACECHECK_SUPPORT_LOCATION_H
#define RACECHECK_SUPPORT_LOCATION_H

#include <string>
#include <tuple>

namespace racecheck {

/// A physical position: `#line` is not applied. Lines and columns count from
/// one, columns in bytes. Line zero is no position.
struct Location {
  std::string File;
  unsigned Line = 0;
  unsigned Column = 0;

  explicit operator bool() const { return Line != 0; }
  friend bool operator<(const Location &A, const Location &B) {
    return std::tie(A.File, A.Line, A.Column) <
           std::tie(B.File, B.Line, B.Column);
  }
  friend bool operator==(const Location &A, const Location &B) {
    return A.Line == B.Line && A.Column == B.Column && A.File == B.File;
  }
};

} // namespace racecheck

#endif
