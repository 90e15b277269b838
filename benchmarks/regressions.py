"""The library as it is now, in turns with an earlier commit. It fails if a cost has grown.

Usage: regressions.py [COMMIT [MEASURE ...]]. The commit is by default the last that changed the
book's table of speeds. A busy machine only ever adds to a time, so each side's best repeat counts.
"""

import functools
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path

from ours import REPEATS, ours, print_row, print_table, worker
from scaling import METHODS, bytes_per_particle, crowd, python
from workloads import WORKLOADS, Trial, Workload

ROOT = Path(__file__).resolve().parents[1]
TOLERANCE = 1.2  # the ratio of costs that is put down to noise
PUBLISHED = [
    "log",
    "-1",
    "--format=%h",
    "-G",
    r"^\| particles, .* \| Smoldyn [0-9]",
    "book/speed.md",
]
FIRST_CALLS = f"""
import time
import bimoltools as bt
model = bt.Model({{"A + B -> B": 0.2, "0 -> A": 1.0}}, 1.0, {{"A": 5, "B": 1}})
begin = time.process_time()
for method in {", ".join(f"bt.{method}" for method in METHODS)}:
    bt.simulate(model, method, [1.0])
print(time.process_time() - begin)
"""


def running(w: Workload) -> float:
    return ours(w, w.timed, w.runs, 1)[0]


def running_a_million(name: str) -> float:
    w, initial = crowd(name, 10**6)
    return ours(w, Trial(initial, w.timed.duration), 1, 1)[0]


def compiling() -> float:
    with tempfile.TemporaryDirectory() as cache:
        return float(python(FIRST_CALLS, NUMBA_CACHE_DIR=cache))


# Each gives a cost, in CPU seconds or in bytes, and is repeated so many times.
MEASURES: dict[str, tuple[Callable[[], float], int]] = {
    **{name: (functools.partial(running, w), REPEATS) for name, w in WORKLOADS.items()},
    "lattice, a million": (functools.partial(running_a_million, "lattice, dense"), REPEATS),
    "particles, a million": (functools.partial(running_a_million, "particles, many"), 2),
    "bytes for each particle": (bytes_per_particle, 1),
    "first calls from a cold cache": (compiling, REPEATS),
}


def best_costs(name: str, pools: list[Executor]) -> list[float]:
    """A cost that seems to have grown gets as many repeats again."""
    measure, repeats = MEASURES[name]
    best = [float("inf")] * 2
    for repeat in range(2 * repeats):
        if repeat == repeats and best[1] <= TOLERANCE * best[0]:
            break
        best = [
            min(cost, pool.submit(measure).result()) for cost, pool in zip(best, pools, strict=True)
        ]
    return best


def git(*arguments: str) -> bytes:
    return subprocess.run(["git", "-C", ROOT, *arguments], capture_output=True).stdout


def main(commit: str = "", *names: str) -> str | None:
    if unknown := set(names) - set(MEASURES):
        return f"There is no measure {sorted(unknown)}: choose from {list(MEASURES)}."
    commit = commit or git(*PUBLISHED).decode().strip()
    if not commit:
        print("This copy has no git history, so the search for regressions is left out.")
        return None
    if not (archive := git("archive", commit, "bimoltools")):
        return f"git finds no library in the commit {commit!r}."
    grown = []
    with tempfile.TemporaryDirectory() as earlier:
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        then, now = (worker({"PYTHONPATH": folder}, [folder]) for folder in (earlier, str(ROOT)))
        with then, now:
            print_table("Costs", ["measure", f"at {commit}", "now", "ratio"])
            for name in names or MEASURES:
                old, new = best_costs(name, [then, now])
                print_row([name, f"{old:.3g}", f"{new:.3g}", f"{new / old:.2f}"])
                if new > TOLERANCE * old:
                    grown.append(name)
    return f"Over {TOLERANCE} times the cost at {commit}: {'; '.join(grown)}." if grown else None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
