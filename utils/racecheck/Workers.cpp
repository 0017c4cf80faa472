//===- Workers.cpp - Runs tasks on all cores ------------------------------===//

#include "Workers.h"
#include "racecheck/Report/Sources.h"
#include "racecheck/Support/Guard.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/Support/Path.h"
#include "llvm/Support/Process.h"
#include "llvm/Support/Threading.h"
#include "llvm/Support/raw_ostream.h"
#include <mutex>
#include <optional>
#include <thread>

using namespace llvm;

namespace racecheck::command {
namespace {

/// Hands out the tasks, and shows how far they are on one line.
class Queue {
public:
  Queue(StringRef Verb, ArrayRef<std::string> Files)
      : Verb(Verb), Files(Files) {}
  ~Queue() { show(""); }

  std::optional<size_t> next() {
    std::lock_guard<std::mutex> Hold(Mutex);
    if (Started == Files.size())
      return std::nullopt;
    constexpr size_t LongestName = 48;
    StringRef Name = sys::path::filename(Files[Started]).take_back(LongestName);
    show("[" + Twine(Started + 1) + "/" + Twine(Files.size()) + "] " + Verb +
         " " + report::readable(Name));
    return Started++;
  }

private:
  void show(const Twine &Line) const {
    if (OnTerminal)
      errs() << ("\r" + Line + "\x1b[K").str();
  }

  StringRef Verb;
  ArrayRef<std::string> Files;
  const bool OnTerminal = sys::Process::StandardErrIsDisplayed() &&
                          sys::Process::GetEnv("TERM") != std::string("dumb");
  std::mutex Mutex;
  size_t Started = 0;
};

} // namespace

std::vector<std::string> runTasks(StringRef Verb, ArrayRef<std::string> Files,
                                  unsigned Jobs,
                                  function_ref<Error(size_t)> Task) {
  std::vector<std::string> Failures(Files.size());
  Queue Tasks(Verb, Files);
  auto Work = [&] {
    while (std::optional<size_t> I = Tasks.next())
      if (!runGuarded([&] { Failures[*I] = toString(Task(*I)); }))
        Failures[*I] = Files[*I] + ": internal error while " + Verb.str() +
                       " it; please report it to the maintainers of "
                       "racecheck " RACECHECK_VERSION;
  };

  size_t Count = std::min<size_t>(
      hardware_concurrency(Jobs).compute_thread_count(), Files.size());
  std::vector<std::thread> Others;
  while (Others.size() + 1 < Count)
    Others.emplace_back(Work);
  Work();
  for (std::thread &Other : Others)
    Other.join();
  erase_if(Failures, [](const std::string &Text) { return Text.empty(); });
  return Failures;
}

} // namespace racecheck::command
