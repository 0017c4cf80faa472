//===- Text.cpp - Findings as Clang prints them ---------------------------===//

#include "racecheck/Config/Load.h"
#include "racecheck/Report/Report.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/Support/ConvertUTF.h"
#include "llvm/Support/Unicode.h"
#include "llvm/Support/raw_ostream.h"

using namespace llvm;

namespace racecheck::report {

std::string counted(size_t Count, StringRef Noun) {
  return (Twine(Count) + " " + Noun + (Count == 1 ? "" : "s")).str();
}

std::string verdictLine(const Analysis &Result) {
  return "racecheck: verdict: " + (Result.Outcome == Verdict::Race ? "race"
                                   : Result.Outcome == Verdict::RaceFree
                                       ? "race-free"
                                       : "unknown (" + Result.Reason + ")");
}

size_t Report::warnings() const {
  return count_if(Findings,
                  [](const Finding &F) { return F.Kind != Check::Incomplete; });
}

std::string Report::summary() const {
  std::string Text =
      counted(warnings(), "warning") + " in " + counted(Units, "unit");
  if (Programs > 1)
    Text += " of " + counted(Programs, "program");
  if (InBaseline)
    Text += ", and " + std::to_string(InBaseline) + " more in the baseline";
  if (!Failures.empty())
    Text +=
        "; the result is partial, after " + counted(Failures.size(), "error");
  return Text;
}

namespace {

/// Text as a terminal shows it, with spaces for tabs.
struct TerminalLine {
  std::string Text;
  unsigned Width = 0;

  void append(StringRef Readable) {
    constexpr unsigned TabStop = 8;
    while (!Readable.empty()) {
      StringRef Char = Readable.take_front(getNumBytesForUTF8(Readable[0]));
      Readable = Readable.drop_front(Char.size());
      if (Char == "\t") {
        Text.append(TabStop - Width % TabStop, ' ');
        Width += TabStop - Width % TabStop;
      } else {
        Text += Char;
        int Columns = sys::unicode::columnWidthUTF8(Char);
        Width += Columns < 0 ? 1 : Columns;
      }
    }
  }
};

class TextWriter {
public:
  TextWriter(Sources &Code, raw_ostream &OS) : Code(Code), OS(OS) {}

  void write(const Finding &F) {
    if (F.Kind == Check::Incomplete)
      heading(F.Where, "remark: ", raw_ostream::BLUE);
    else
      heading(F.Where, "warning: ", raw_ostream::MAGENTA);
    coloured(readable(F.Message) + " [" + checkTag(F.Kind) + "]",
             raw_ostream::SAVEDCOLOR);
    OS << '\n';
    quote(F.Where);
    for (const Note &N : F.Notes) {
      heading(N.Where, "note: ", raw_ostream::CYAN);
      OS << readable(N.Message) << '\n';
      quote(N.Where);
      for (const FixIt &Fix : N.Fixes)
        if (Fix.Where.File == N.Where.File && Fix.Where.Line == N.Where.Line)
          mark(Fix.Where, readable(Fix.Text));
    }
  }

private:
  void coloured(const Twine &Text, raw_ostream::Colors Colour) {
    OS.changeColor(Colour, /*Bold=*/true) << Text;
    OS.resetColor();
  }

  void heading(const Location &Where, StringRef Level,
               raw_ostream::Colors Colour) {
    coloured((Where ? Code.describe(Where) : "racecheck") + ": ",
             raw_ostream::SAVEDCOLOR);
    coloured(Level, Colour);
  }

  void quote(const Location &Where) {
    if (std::optional<SourceLine> Line = Code.line(Where)) {
      TerminalLine Shown;
      Shown.append(Line->Before + Line->After);
      OS << Shown.Text << '\n';
      mark(Where, "^");
    }
  }

  /// Writes a line with `Text` under the column.
  void mark(const Location &Where, StringRef Text) {
    if (std::optional<SourceLine> Line = Code.line(Where)) {
      TerminalLine Indent;
      Indent.append(Line->Before);
      OS.indent(Indent.Width);
      coloured(Text, raw_ostream::GREEN);
      OS << '\n';
    }
  }

  Sources &Code;
  raw_ostream &OS;
};

} // namespace

void writeText(const Report &Run, Sources &Code, raw_ostream &OS) {
  for (const Finding &F : Run.Findings)
    TextWriter(Code, OS).write(F);
  OS << "racecheck: " << Run.summary() << '\n';
}

} // namespace racecheck::report
