//===- Sources.cpp - The source text that reports quote -------------------===//

#include "racecheck/Report/Sources.h"
#include "racecheck/Support/Files.h"
#include "llvm/Support/ConvertUTF.h"
#include "llvm/Support/FileSystem.h"

using namespace llvm;

namespace racecheck::report {

std::string readable(StringRef Bytes) {
  std::string Text;
  for (const UTF8 *Next = Bytes.bytes_begin(); Next != Bytes.bytes_end();) {
    const UTF8 *Start = Next;
    UTF32 Code;
    if (convertUTF8Sequence(&Next, Bytes.bytes_end(), &Code,
                            strictConversion) != conversionOK) {
      Code = *Start;
      Next = Start + 1;
    }
    if ((Code < ' ' && Code != '\t') || (Code >= 0x7f && Code < 0xa0))
      Code = UNI_REPLACEMENT_CHAR;
    char Buffer[UNI_MAX_UTF8_BYTES_PER_CODE_POINT], *End = Buffer;
    ConvertCodePointToUTF8(Code, End);
    Text.append(Buffer, End);
  }
  return Text;
}

StringRef Sources::nameOf(StringRef File) const {
  return pathUnder(Root, File);
}

std::string Sources::describe(const Location &Where) const {
  return (nameOf(Where.File) + ":" + Twine(Where.Line) + ":" +
          Twine(Where.Column))
      .str();
}

static std::string readFromDisk(StringRef File) {
  // Reading a pipe or a terminal would block.
  if (!sys::fs::is_regular_file(File))
    return "";
  Expected<std::string> Text = readFile(File);
  if (Text)
    return std::move(*Text);
  consumeError(Text.takeError());
  return "";
}

const Sources::Loaded &Sources::load(StringRef File) {
  auto [Entry, IsNew] = Files.try_emplace(File);
  Loaded &Result = Entry->second;
  if (!IsNew)
    return Result;
  Result.Text = Read ? Read(File) : readFromDisk(File);
  for (StringRef Rest = Result.Text; !Rest.empty();) {
    Result.Lines.push_back(Rest.take_front(Rest.find_first_of("\r\n")));
    Rest = Rest.drop_front(Result.Lines.back().size());
    Rest.consume_front("\r");
    Rest.consume_front("\n");
  }
  return Result;
}

std::optional<SourceLine> Sources::line(const Location &Where) {
  constexpr size_t LongestShown = 4096;
  if (!Where)
    return std::nullopt;
  const std::vector<StringRef> &Lines = load(Where.File).Lines;
  if (Where.Line > Lines.size() || Lines[Where.Line - 1].size() > LongestShown)
    return std::nullopt;
  StringRef Line = Lines[Where.Line - 1];
  StringRef After = Line.substr(std::max(Where.Column, 1u) - 1);
  StringRef Before = Line.drop_back(After.size());
  // Columns count a byte-order mark, which is no part of the text.
  (Before.empty() ? After : Before).consume_front("\xEF\xBB\xBF");
  return SourceLine{readable(Before), readable(After)};
}

} // namespace racecheck::report
