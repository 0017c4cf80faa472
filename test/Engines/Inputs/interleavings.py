"""Finds the races of a generated program by trying every interleaving."""
from itertools import combinations
from typing import Iterator, NamedTuple, Optional

from programs import Program, Step


class Thread(NamedTuple):
    # The handles from the first thread down to this one.
    name: tuple[str, ...]
    function: str
    at: int = 0
    # Pairs of "lock" or "share" and a lock.
    holds: frozenset[tuple[str, str]] = frozenset()


class Race(NamedTuple):
    variable: str
    first_line: int
    second_line: int


class State(NamedTuple):
    threads: frozenset[Thread]
    posts: int = 0
    flag: bool = False


def race_of(variable: str, line: int, other: int) -> Race:
    return Race(variable, min(line, other), max(line, other))


def next_step(program: Program, thread: Thread) -> Optional[Step]:
    steps = program.functions[thread.function]
    return steps[thread.at] if thread.at < len(steps) else None


def blocks(program: Program, state: State, thread: Thread, step: Step) -> bool:
    if step.kind in ("lock", "share"):
        return any(lock == step.subject and "lock" in (mode, step.kind)
                   for other in state.threads for mode, lock in other.holds)
    if step.kind == "join":
        return any(other.name == thread.name + (step.subject,)
                   and next_step(program, other) for other in state.threads)
    return (step.kind == "wait" and state.posts == 0
            or step.kind == "await" and not state.flag)


def after(state: State, thread: Thread, step: Step, target: int) -> State:
    others, holds = state.threads - {thread}, thread.holds
    if step.kind in ("lock", "share"):
        holds |= {(step.kind, step.subject)}
    elif step.kind == "unlock":
        holds -= {("lock", step.subject), ("share", step.subject)}
    elif step.kind == "spawn":
        others |= {Thread(thread.name + (step.subject,), step.target)}
    return State(others | {thread._replace(at=target, holds=holds)},
                 state.posts + {"post": 1, "wait": -1}.get(step.kind, 0),
                 state.flag or step.kind == "raise")


def successors(program: Program, state: State) -> Iterator[State]:
    arrived: list[Thread] = []
    for thread in state.threads:
        step = next_step(program, thread)
        if step is None or blocks(program, state, thread, step):
            continue
        if step.kind in ("fork", "goto"):
            yield after(state, thread, step, step.jump)
        if step.kind == "arrive":
            for other in arrived:
                yield after(after(state, other, step, other.at + 1),
                            thread, step, thread.at + 1)
            arrived.append(thread)
        elif step.kind != "goto":
            yield after(state, thread, step, thread.at + 1)


def races(program: Program, limit: int) -> Optional[set[Race]]:
    """None if there are more than `limit` states."""
    work = [State(frozenset({Thread((), "main")}))]
    seen, found = set(work), set()
    while work:
        if len(seen) > limit:
            return None
        state = work.pop()
        accesses = [step for thread in state.threads
                    if (step := next_step(program, thread))
                    and step.kind in ("read", "write")]
        for a, b in combinations(accesses, 2):
            if a.subject == b.subject and "write" in (a.kind, b.kind):
                found.add(race_of(a.subject, a.line, b.line))
        for successor in successors(program, state):
            if successor not in seen:
                seen.add(successor)
                work.append(successor)
    return found
