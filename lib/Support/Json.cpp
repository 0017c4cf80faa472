//===- Json.cpp - JSON files as people save them --------------------------===//

#include "racecheck/Support/Json.h"
#include "racecheck/Support/Files.h"
#include "racecheck/Support/Text.h"

using namespace llvm;

namespace racecheck {

/// LLVM's parser recurses once for each level.
static bool nestsTooDeeply(StringRef Text) {
  constexpr int MaxDepth = 32;
  int Depth = 0;
  bool InString = false;
  for (size_t I = 0; I < Text.size() && Depth <= MaxDepth; ++I) {
    char C = Text[I];
    if (C == '"')
      InString = !InString;
    else if (InString)
      I += C == '\\';
    else
      Depth += (C == '[' || C == '{') - (C == ']' || C == '}');
  }
  return Depth > MaxDepth;
}

Expected<json::Value> parseJson(StringRef Path, StringRef Bytes) {
  std::optional<std::string> Text = decodeText(Bytes);
  if (!Text)
    return fileError(Path, "it is broken UTF-16; save it as UTF-8");
  StringRef Whole = *Text;
  if (Whole.trim().empty())
    return fileError(Path, "it is empty");
  if (size_t Bad; !json::isUTF8(Whole, &Bad))
    return fileError(Path, "line " +
                               Twine(Whole.take_front(Bad).count('\n') + 1) +
                               " is not UTF-8; save it as UTF-8");
  if (nestsTooDeeply(Whole))
    return fileError(Path, "it is nested too deeply");
  Expected<json::Value> Root = json::parse(Whole);
  if (!Root)
    return fileError(Path,
                     "it is not valid JSON " + toString(Root.takeError()));
  return Root;
}

} // namespace racecheck
