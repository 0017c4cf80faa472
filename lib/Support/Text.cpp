//===- Text.cpp - Patterns and encodings ----------------------------------===//

#include "racecheck/Support/Text.h"
#include "llvm/ADT/ArrayRef.h"
#include "llvm/Support/ConvertUTF.h"

using namespace llvm;

bool racecheck::matchesGlob(StringRef Pattern, StringRef Text) {
  size_t P = 0, T = 0;
  // On a mismatch only the last star need take one more character.
  size_t Star = StringRef::npos, StarEnd = 0;
  while (T != Text.size()) {
    if (P != Pattern.size() && Pattern[P] == '*') {
      Star = P++;
      StarEnd = T;
    } else if (P != Pattern.size() &&
               (Pattern[P] == '?' || Pattern[P] == Text[T])) {
      ++P;
      ++T;
    } else if (Star != StringRef::npos) {
      P = Star + 1;
      T = ++StarEnd;
    } else {
      return false;
    }
  }
  return Pattern.find_first_not_of('*', P) == StringRef::npos;
}

/// The byte-order mark that UTF-16 text lacks, if it starts with ASCII.
static StringRef missingMark(StringRef Bytes) {
  if (Bytes.size() < 2 || (Bytes[0] == 0) == (Bytes[1] == 0))
    return "";
  return Bytes[1] == 0 ? "\xFF\xFE" : "\xFE\xFF";
}

std::optional<std::string> racecheck::decodeText(StringRef Bytes) {
  std::string Marked = missingMark(Bytes).str() + Bytes.str();
  ArrayRef<char> Units(Marked.data(), Marked.size());
  std::string Narrow;
  if (hasUTF16ByteOrderMark(Units)) {
    if (Units.size() % 2 || !convertUTF16ToUTF8String(Units, Narrow))
      return std::nullopt;
    Bytes = Narrow;
  }
  Bytes.consume_front("\xEF\xBB\xBF");

  std::string Text;
  for (size_t I = 0; I != Bytes.size(); ++I) {
    if (Bytes[I] != '\r')
      Text += Bytes[I];
    else if (Bytes.substr(I + 1, 1) != "\n")
      Text += '\n';
  }
  return Text;
}
