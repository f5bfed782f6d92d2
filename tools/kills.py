"""Kill planner's commands at random moments, and check that each happened whole or not at all.

`python -m tools.kills 200` starts a Neo4j of its own. Every command is first run to its end on a twin scenario, which
gives the one other state that a kill may leave. Batches are made tiny, so that a small town takes as many transactions
as a city. Every so often it is the server that is killed.
"""

import argparse
import logging
import multiprocessing
import os
import random
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import psutil

import planner
from planner.cli import answers  # noqa: F401  Loaded here once, instead of in every child.
from planner.cli import main as command
from planner.files.folders import read_scenario
from planner.graph import access, opening
from planner.graph.local import LocalServer
from planner.graph.pull import find_stored
from planner.graph.runs import read_run
from planner.graph.scenarios import store_scenario
from planner.graph.turns import turns_taken
from planner.scenario.bundled import EXAMPLES
from planner.workflows import isolation
from planner.workflows.database import Database
from tests.servers import private_server
from tests.stores import cells_of, census, contents_of, leftovers

STARTERS = ("tolls-bridge", "pool-town", "permits-tunnel")
SERVER_EVERY = 70
TRIES = 4
SIZES = {"at_once": 0, "batch": 8, "page": 20}


class State(NamedTuple):
    seen: Any  # What planner's commands read, or None if there is no such scenario.
    shown: Counter[str]  # What Cypher shows.
    own_nodes: int


class Trial:
    """A scenario whose commands are killed, and its twin, whose commands are not."""

    def __init__(self, scratch: Path, starter: str, chance: random.Random) -> None:
        self.chance, self.folder = chance, scratch / starter
        self.name = f"killed-{starter}-{os.getpid()}-{time.monotonic_ns()}"
        self.twin = f"{self.name}-twin"
        self.folder.mkdir()
        for file in (EXAMPLES / starter).glob("*.*"):
            (self.folder / file.name).write_bytes(file.read_bytes())
        self.bids = pd.read_csv(self.folder / "bids.csv", dtype=str).head(10)
        self.generates = starter.startswith("pool")
        self.state = _state(self.name)

    def next_command(self) -> list[str]:
        """Edit the folder, and choose a command, with NAME for the scenario."""
        rows = self.bids.sample(len(self.bids) - self.chance.randrange(3), random_state=self.chance.randrange(99))
        rows.to_csv(self.folder / "bids.csv", index=False)
        load = ["load", str(self.folder), "--name", "NAME", "--replace"]
        revise = ["revise", str(self.folder), "NAME"]
        choices = [load, ["drop", "NAME"], *[["prune", "NAME"]] * 2, *[revise] * 3, *[["solve", "NAME"]] * 4]
        return self.chance.choice(choices) if self.state.seen else load

    def kills(self, server_due: Callable[[], LocalServer | None]) -> Iterator[str]:
        """Kill one command until it happens or has had its tries, and say each time what became of it."""
        words = self.next_command()
        started = time.perf_counter()
        _finish(words, self.twin)
        seconds, after = time.perf_counter() - started, _state(self.twin)
        for _ in range(TRIES):
            _kill(_start(words, self.name), self.chance.uniform(0, seconds), server_due())
            unrepaired, cut_short = _seen_without_repair(self.name)
            before, self.state = self.state, _state(self.name)
            assert unrepaired == self.state.seen, f"after {words[0]}, readers saw something else once it was cleared up"
            # Newly generated tables are committed before the run is. They are a cache, which the next solve uses.
            cached = words[0] == "solve" and self.generates and self.state.seen == before.seen
            assert self.state in (before, after) or cached, f"{words[0]} was left half done"
            yield f"{words[0]}: {'whole' if self.state == after else 'not at all'}{', and cleared up' * cut_short}"
            if self.state == after:
                break
        else:
            _finish(words, self.name)
            self.state = _state(self.name)
            assert self.state == after, f"{words[0]} gave another state when it was run again"

    def certify(self) -> None:
        with planner.connect() as store:
            for number, *_ in self.state.seen[1] if self.state.seen else ():
                assert store.verify(f"{self.name}@{number}")


def kill_many(count: int, seed: int, scratch: Path, server: LocalServer | None = None) -> Counter[str]:
    """How many kills ended in each way. With `server`, some of them are its own."""
    chance, outcomes = random.Random(seed), Counter[str]()
    trials = [Trial(scratch, starter, chance) for starter in STARTERS[: max(count // 10, 1)]]
    for trial in trials:
        planner.solve(planner.read(trial.folder))  # The children inherit the loaded solvers.
    while outcomes.total() < count:
        for outcome in chance.choice(trials).kills(lambda: None if (outcomes.total() + 1) % SERVER_EVERY else server):
            outcomes[outcome] += 1
            print(f"{outcomes.total()} of {count}: {outcome}", flush=True)
            if outcomes.total() == count:
                break
    for trial in trials:
        trial.certify()
    return outcomes


def _kill(child: Any, seconds: float, server: LocalServer | None) -> None:
    child.join(seconds)
    if server and (pid := server.status().pid):
        (neo4j := psutil.Process(pid)).kill()
        child.join(120)
        psutil.wait_procs([neo4j], timeout=5)
    child.kill()
    child.join()


def _start(words: list[str], name: str) -> Any:
    child = multiprocessing.get_context("fork").Process(
        target=_run, args=([name if w == "NAME" else w for w in words],)
    )
    child.start()
    return child


def _finish(words: list[str], name: str) -> None:
    (child := _start(words, name)).join()
    assert child.exitcode == 0, f"planner {' '.join(words)} exited with {child.exitcode}"


def _run(words: list[str]) -> None:
    vars(access.SIZES).update(SIZES)
    isolation.isolated = isolation.in_process  # So that more kills fall in the writing.
    sys.stdout = sys.stderr = Path(os.devnull).open("w")  # noqa: SIM115
    if words[0] != "revise":
        command(words)
    # The first half of `planner run`, whose second half is `solve`.
    store_scenario(opening.open_store(), read_scenario(Path(words[1]), name=words[2]), revise=True)


def _seen_without_repair(name: str) -> tuple[Any, bool]:
    """What a reader who may not write sees, and whether a write was left unfinished."""
    may_write, opening.may_write = opening.may_write, lambda connection: False
    try:
        with planner.connect() as store:
            while name in turns_taken(store._connection):
                time.sleep(0.05)
            unfinished = store.query("MATCH (w:PlannerWrite {name: $s}) RETURN w.doing", s=name)
            return _as_planner_sees(store, name), not unfinished.empty
    finally:
        opening.may_write = may_write


def _as_planner_sees(store: Database, name: str) -> Any:
    """The scenario's own tables, and each run with every cell of its input and result."""
    if (stored := find_stored(store._connection, name)) is None:
        return None
    given = {table: cells for table, cells in cells_of(stored.pull().raw).items() if table != "groups"}
    runs = [read_run(stored, *found) for found in stored.access.read("store/runs.history")]
    return given, [(each.run.number, each.run.current, each.run.stale, contents_of(each)) for each in runs]


def _state(name: str) -> State:
    with planner.connect() as store:
        return State(_as_planner_sees(store, name), census(store, name), leftovers(store, name))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, help="how many kills")
    parser.add_argument("--seed", type=int, default=0, help="chooses the commands and the moments")
    options = parser.parse_args()
    logging.getLogger("planner").addHandler(logging.NullHandler())
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.pop("NEO4J_URI", None)
        server = private_server(Path(scratch) / "home")
        os.environ["PLANNER_HOME"] = str(server.home)
        try:
            outcomes = kill_many(options.count, options.seed, Path(scratch), server)
        finally:
            with suppress(planner.PlannerError):
                server.stop()
    print(*(f"{number:5}  {outcome}" for outcome, number in sorted(outcomes.items())), "Nothing was lost.", sep="\n")


if __name__ == "__main__":
    main()
