"""Small seeded C programs, each with the flow graphs of its functions."""
import random
from dataclasses import dataclass, field

MUTEXES = ("m0", "m1", "m2")
VARIABLES = ("x", "y", "z")
# A jump past the last step of any function.
END = 10 ** 6
CHOICE = "getchar() == 'y'"

PRELUDE = """\
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
static pthread_mutex_t m0 = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t m1 = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t m2 = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t rw = PTHREAD_RWLOCK_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t both;
static sem_t ready;
static atomic_int flag;
static int x, y, z;
static void enter(pthread_mutex_t *m) { pthread_mutex_lock(m); }
static void leave(pthread_mutex_t *m) { pthread_mutex_unlock(m); }"""

FEATURES = ("wrappers", "handover", "trylock", "rwlock", "semaphore", "join",
            "helper", "twins", "conditional", "wait", "barrier", "flag",
            "return", "maybe-join")
# racecheck need not be exact on these, but with `strict` misses no race.
LOOSE_FEATURES = ("either", "array", "reuse")


@dataclass
class Step:
    """A node of a flow graph. It goes on to the next one, and to `jump`."""

    kind: str
    subject: str = ""
    line: int = 0
    jump: int = -1
    # For a spawn: the function. Its subject is the handle.
    target: str = ""


@dataclass
class Program:
    lines: list[str] = field(default_factory=PRELUDE.splitlines)
    is_loose: bool = False
    # Calls are inlined.
    functions: dict[str, list[Step]] = field(default_factory=dict)


class Writer:
    """Writes C and the steps that it takes side by side."""

    def __init__(self, seed: int) -> None:
        self.dice = random.Random(seed)
        self.features = {name for name in FEATURES if self.one_in(3)}
        self.features |= {name for name in LOOSE_FEATURES if self.one_in(5)}
        # Accesses are few, or nearly every program would have a race.
        self.accesses = self.dice.choice((2, 3, 4, 6))
        self.variables = VARIABLES[:1 + self.accesses // 3]
        self.program = Program()
        self.steps: list[Step] = []
        self.held: list[str] = []
        self.children: list[str] = []
        self.handles: list[str] = []
        self.may_return = False
        self.depth = self.branches = self.fuel = self.quota = self.spawns = 0

    def one_in(self, count: int) -> bool:
        return self.dice.randrange(count) == 0

    def uses(self, feature: str, odds: int) -> bool:
        chosen = feature in self.features and self.one_in(odds)
        self.program.is_loose |= chosen and feature in LOOSE_FEATURES
        return chosen

    def write(self, text: str, kind: str = "", subject: str = "") -> Step:
        self.depth -= text.startswith("}")
        self.program.lines.append("  " * self.depth + text)
        self.depth += text.endswith("{")
        step = Step(kind, subject, len(self.program.lines))
        if kind:
            self.steps.append(step)
        return step

    def write_bypass(self, text: str) -> None:
        """A choice to take the next step, or not."""
        fork = self.write(text, "fork")
        fork.jump = len(self.steps) + 1

    def run(self) -> Program:
        if "helper" in self.features:
            self.function("helper", "static void helper(void) {", [], 1)
        threads = [f"t{i}" for i in range(self.dice.choice((1, 2, 2, 3)))]
        parents = {name: self.dice.choice(["main", "main"] + threads[:i])
                   for i, name in enumerate(threads)}
        for name in threads[::-1] + ["main"]:
            head = ("int main(void) {" if name == "main"
                    else f"static void *{name}(void *unused) {{")
            self.function(name, head,
                          [t for t in threads if parents[t] == name],
                          self.dice.randint(2, 4))
        return self.program

    def function(self, name: str, head: str, children: list[str],
                 fuel: int) -> None:
        self.steps, self.handles, self.fuel = [], [], fuel
        self.children = children
        self.quota = (self.accesses + self.dice.randrange(3)) // 3
        if children and self.uses("twins", 2):
            self.children.append(children[0])
        self.write(head)
        self.write("int seen = 0;")
        if name == "main" and "semaphore" in self.features:
            self.write("sem_init(&ready, 0, 0);")
        if name == "main" and "barrier" in self.features:
            self.write("pthread_barrier_init(&both, 0, 2);")
        self.may_return = name != "helper"
        while self.fuel > 0 or self.children:
            self.statement()
        while self.handles and self.uses("join", 1):
            self.write_join()
        self.access(2)
        if name != "helper":
            self.write("return 0;")
        self.write("}")
        self.program.functions[name] = self.steps

    def access(self, odds: int) -> None:
        if self.quota == 0 or not self.one_in(odds):
            return
        self.quota -= 1
        variable = self.dice.choice(self.variables)
        if self.one_in(4):
            self.write(f"seen += {variable};", "read", variable)
        else:
            self.write(f"{variable} = seen + 1;", "write", variable)

    def block(self) -> None:
        self.access(3)
        while self.fuel > 0 and not self.one_in(3):
            self.statement()
        self.access(2)

    def statement(self) -> None:
        self.fuel -= 1
        if not self.branches:
            self.synchronise()
        choice = self.dice.randrange(8)
        if choice == 0:
            self.branch()
        elif choice == 1:
            self.call()
        elif self.uses("conditional", 4):
            self.conditional_section()
        elif self.uses("either", 3):
            self.either_section()
        else:
            self.section()
        self.access(6)

    def synchronise(self) -> None:
        if self.children and (self.held or self.one_in(2)):
            self.write_spawn()
        elif self.handles and self.uses("join", 2):
            self.write_join()
        if self.uses("semaphore", 3):
            kind = self.dice.choice(("post", "post", "wait"))
            self.write(f"sem_{kind}(&ready);", kind)
        if self.uses("barrier", 4):
            self.write("pthread_barrier_wait(&both);", "arrive")
        if self.uses("flag", 3):
            self.write("atomic_store(&flag, 1);", "raise")
        elif self.uses("flag", 5):
            self.write("while (!atomic_load(&flag)) {}", "await")
        if self.may_return and self.uses("return", 4):
            fork = self.write(f"if ({CHOICE}) {{", "fork")
            for lock in self.held[::-1]:
                self.unlock(lock, forget=False)
            self.write("return 0;", "goto").jump = END
            self.write("}")
            fork.jump = len(self.steps)

    def write_spawn(self) -> None:
        self.spawns += 1
        handle, target = f"h{self.spawns}", self.children.pop()
        if self.uses("array", 2):
            handle = f"pool{self.spawns}"
            self.write(f"pthread_t {handle}[2];")
            self.write("for (int i = 0; i < 2; ++i) "
                       f"pthread_create(&{handle}[i], 0, {target}, 0);")
            self.steps += [Step("spawn", f"{handle}[{i}]", target=target)
                           for i in range(2)]
            self.handles.append(handle)
            return
        if (self.handles and not self.handles[-1].startswith("pool")
                and self.uses("reuse", 1)):
            handle = self.handles.pop()
            for step in self.steps:
                if step.subject == handle:
                    step.subject = f"lost{self.spawns}"
        else:
            self.write(f"pthread_t {handle};")
        self.handles.append(handle)
        self.write(f"pthread_create(&{handle}, 0, {target}, 0);", "spawn",
                   handle).target = target

    def write_join(self) -> None:
        handle = self.handles.pop(self.dice.randrange(len(self.handles)))
        if handle.startswith("pool"):
            start, end = self.dice.choice(((0, 2), (0, 2), (0, 1), (1, 2)))
            self.write(f"for (int i = {start}; i < {end}; ++i) "
                       f"pthread_join({handle}[i], 0);")
            self.steps += [Step("join", f"{handle}[{i}]")
                           for i in range(start, end)]
            return
        if self.uses("maybe-join", 3):
            self.write_bypass(f"if ({CHOICE})")
        self.write(f"pthread_join({handle}, 0);", "join", handle)

    def branch(self) -> None:
        start, loops = len(self.steps), self.one_in(2)
        fork = self.write(f"{'while' if loops else 'if'} ({CHOICE}) {{",
                          "fork")
        self.branches += 1
        self.block()
        self.branches -= 1
        self.write("}", "goto" if loops else "").jump = start
        fork.jump = len(self.steps)

    def call(self) -> None:
        body = self.program.functions.get("helper")
        if body is None or any(step.subject in self.held for step in body):
            return
        self.write("helper();")
        base = len(self.steps)
        self.steps += [Step(s.kind, s.subject, s.line, s.jump + base)
                       for s in body]

    def lock(self, mutex: str) -> None:
        call = "enter" if self.uses("wrappers", 2) else "pthread_mutex_lock"
        self.write(f"{call}(&{mutex});", "lock", mutex)
        self.held.append(mutex)

    def unlock(self, mutex: str, forget: bool = True) -> None:
        call = ("pthread_rwlock_unlock" if mutex == "rw"
                else "leave" if self.uses("wrappers", 2)
                else "pthread_mutex_unlock")
        self.write(f"{call}(&{mutex});", "unlock", mutex)
        if forget:
            self.held.remove(mutex)

    def free_mutex(self) -> str:
        free = [mutex for mutex in MUTEXES if mutex not in self.held]
        return self.dice.choice(free[:2]) if free else ""

    def uncertain_block(self, mutexes: list[str], unlock: str) -> None:
        """The rest of a section in which these mutexes may be held."""
        self.held += mutexes
        self.branches += 1
        self.block()
        self.branches -= 1
        self.write(unlock)
        self.write("}")
        for mutex in mutexes:
            self.steps.append(Step("unlock", mutex))
            self.held.remove(mutex)

    def conditional_section(self) -> None:
        if mutex := self.free_mutex():
            self.write("{")
            self.write_bypass(f"int locks = {CHOICE};")
            self.write(f"if (locks) pthread_mutex_lock(&{mutex});", "lock",
                       mutex)
            self.uncertain_block(
                [mutex], f"if (locks) pthread_mutex_unlock(&{mutex});")

    def either_section(self) -> None:
        if "m0" not in self.held and "m1" not in self.held:
            self.write("{")
            self.write(f"pthread_mutex_t *m = {CHOICE} ? &m0 : &m1;")
            self.write("pthread_mutex_lock(m);")
            at = len(self.steps)
            self.steps += [Step("fork", jump=at + 3), Step("lock", "m0"),
                           Step("goto", jump=at + 4), Step("lock", "m1")]
            self.uncertain_block(["m0", "m1"], "pthread_mutex_unlock(m);")

    def section(self) -> None:
        mutex, attempt = self.free_mutex(), None
        if "rw" not in self.held and self.uses("rwlock", 2):
            mutex, mode = "rw", self.dice.choice(("rd", "wr"))
            self.write(f"pthread_rwlock_{mode}lock(&rw);",
                       "share" if mode == "rd" else "lock", mutex)
            self.held.append(mutex)
        elif not mutex:
            return
        elif self.uses("trylock", 3):
            attempt = self.write(
                f"if (pthread_mutex_trylock(&{mutex}) == 0) {{", "fork")
            self.steps.append(Step("lock", mutex))
            self.held.append(mutex)
            self.branches += 1
        else:
            self.lock(mutex)
        self.block()
        if mutex != "rw" and self.uses("wait", 3):
            self.write(f"pthread_cond_wait(&changed, &{mutex});", "unlock",
                       mutex)
            self.steps.append(Step("lock", mutex))
            self.access(2)
        while self.uses("handover", 2) and (successor := self.free_mutex()):
            self.lock(successor)
            self.unlock(mutex)
            mutex = successor
            self.access(2)
        self.unlock(mutex)
        if attempt:
            self.branches -= 1
            self.write("}")
            attempt.jump = len(self.steps)


def generate(seed: int) -> Program:
    return Writer(seed).run()
