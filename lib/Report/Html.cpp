//===- Html.cpp - Findings as one web page --------------------------------===//

#include "HtmlAssets.h"
#include "Threads.h"
#include "racecheck/Config/Load.h"
#include "racecheck/Report/Baseline.h"
#include "racecheck/Report/Report.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/Support/Base64.h"
#include "llvm/Support/SHA256.h"
#include "llvm/Support/raw_ostream.h"
#include <map>

using namespace llvm;

namespace racecheck::report {
namespace {

/// All that comes from the program under analysis is written through this.
struct Escaped {
  StringRef Text;

  friend raw_ostream &operator<<(raw_ostream &OS, Escaped E) {
    printHTMLEscaped(readable(E.Text), OS);
    return OS;
  }
};

class HtmlWriter {
public:
  HtmlWriter(const Report &Run, Sources &Code, raw_ostream &OS)
      : Run(Run), Code(Code), OS(OS), Ids(fingerprints(Run.Findings, Code)) {}

  void write() {
    header();
    list();
    OS << "<main><p id=none" << (Ids.empty() ? "" : " hidden")
       << ">No findings to show.</p>\n";
    for (size_t I = 0; I < Ids.size(); ++I)
      article(Run.Findings[I], Ids[I]);
    OS << "</main>\n<script>" << PageScript << "</script>\n</html>\n";
  }

private:
  void header() {
    OS << "<!DOCTYPE html>\n<html lang=en>\n<meta charset=utf-8>\n"
          "<meta name=viewport content='width=device-width'>\n"
          "<meta http-equiv=Content-Security-Policy content=\"default-src "
          "'none'; style-src 'unsafe-inline'; script-src 'sha256-"
       << encodeBase64(SHA256::hash(arrayRefFromStringRef(PageScript)))
       << "'\">\n<meta name=generator content='racecheck "
       << Escaped{Run.ToolVersion} << "'>\n<title>racecheck: " << Run.summary()
       << "</title>\n<style>" << PageStyle << "</style>\n"
       << "<header><h1>racecheck</h1>" << Run.summary();
    if (!Run.Failures.empty()) {
      OS << "<ul id=failures>";
      for (const std::string &Failure : Run.Failures)
        OS << "<li>" << Escaped{Failure} << "</li>";
      OS << "</ul>";
    }
    OS << "</header>\n";
  }

  void list() {
    OS << "<nav><div id=filters><input id=search type=search "
          "aria-label=Filter placeholder='Filter by name, file or lock'>"
          "<select id=check aria-label=Check><option value=''>All checks";
    std::map<Check, unsigned> Counts;
    for (const Finding &F : Run.Findings)
      ++Counts[F.Kind];
    for (auto [Kind, Count] : Counts)
      OS << "<option value=" << checkTag(Kind) << '>' << checkTag(Kind) << " ("
         << Count << ')';
    OS << "</select><span id=count aria-live=polite></span></div>\n";
    for (size_t I = 0; I < Ids.size(); ++I) {
      const Finding &F = Run.Findings[I];
      OS << "<a href='#" << Ids[I] << "' data-check=" << checkTag(F.Kind) << '>'
         << Escaped{F.Message};
      place(F.Where);
      OS << "</a>\n";
    }
    OS << "</nav>\n";
  }

  void article(const Finding &F, StringRef Id) {
    OS << "<article id='" << Id << "'><h2>" << Escaped{F.Message}
       << "</h2><span class=where>" << checkTag(F.Kind);
    if (F.Where)
      OS << " at " << Escaped{Code.describe(F.Where)};
    if (!F.Function.empty())
      OS << " in " << Escaped{F.Function};
    OS << "</span>\n";
    if (F.Kind != Check::Incomplete)
      schedule(F);
    if (!F.Notes.empty())
      OS << "<h3>Notes</h3>";
    OS << "<ul class=notes>";
    for (const Note &N : F.Notes) {
      OS << "<li>";
      event(N.Message, N.Where, 0);
      OS << "</li>\n";
    }
    OS << "</ul></article>\n";
  }

  /// A column for each thread and a row for each step, except that the last
  /// steps, which are the fault, share a row.
  void schedule(const Finding &F) {
    std::vector<ThreadTrace> Threads = threadsOf(F);
    OS << "<h3>" << (F.Threads.empty() ? "Sides" : "Schedule")
       << "</h3><div class=schedule><table><thead><tr><th>Step</th>";
    std::map<unsigned, std::pair<size_t, const TraceStep *>> Rows;
    for (size_t Column = 0; Column < Threads.size(); ++Column) {
      OS << "<th>" << Escaped{Threads[Column].Thread} << "</th>";
      for (const TraceStep &Step :
           ArrayRef<TraceStep>(Threads[Column].Steps).drop_back())
        Rows[Step.Time] = {Column, &Step};
    }
    OS << "</tr></thead><tbody>\n";

    unsigned Number = 0;
    for (const auto &[Time, Row] : Rows) {
      OS << "<tr><th>" << ++Number << "</th>";
      for (size_t Column = 0; Column < Threads.size(); ++Column)
        if (Column == Row.first)
          cell(*Row.second, /*IsFault=*/false, F);
        else
          OS << "<td></td>";
      OS << "</tr>\n";
    }
    OS << "<tr><th>" << ++Number << "</th>";
    for (const ThreadTrace &Thread : Threads)
      cell(Thread.Steps.back(), /*IsFault=*/true, F);
    OS << "</tr></tbody></table></div>\n";
  }

  void cell(const TraceStep &Step, bool IsFault, const Finding &F) {
    OS << (IsFault ? "<td class=fault>" : "<td>");
    event(Step.Message, Step.Where, IsFault ? 3 : 0);
    if (!Step.LocksHeld.empty()) {
      OS << "<div class=locks>holding";
      for (const std::string &Lock : Step.LocksHeld)
        OS << " <span class=lock>" << Escaped{Lock} << "</span>";
      OS << "</div>";
    } else if (IsFault && !F.Threads.empty()) {
      OS << "<div class=locks>no lock held</div>";
    }
    OS << "</td>";
  }

  /// `Context` is the number of lines to show on each side.
  void event(StringRef Message, const Location &Where, unsigned Context) {
    OS << "<div class=what>" << Escaped{Message} << "</div>";
    place(Where);
    if (!Code.line(Where))
      return;
    OS << "<pre>";
    for (unsigned Number = Where.Line - std::min(Context, Where.Line - 1);
         Number <= Where.Line + Context; ++Number)
      if (std::optional<SourceLine> Line = Code.line({Where.File, Number, 1}))
        OS << "<span data-line=" << Number
           << (Number == Where.Line ? " class=here>" : ">")
           << Escaped{Line->After} << "</span>";
    OS << "</pre>";
  }

  void place(const Location &Where) {
    if (Where)
      OS << "<span class=where>" << Escaped{Code.describe(Where)} << "</span>";
  }

  const Report &Run;
  Sources &Code;
  raw_ostream &OS;
  std::vector<std::string> Ids;
};

} // namespace

void writeHtml(const Report &Run, Sources &Code, raw_ostream &OS) {
  HtmlWriter(Run, Code, OS).write();
}

} // namespace racecheck::report
