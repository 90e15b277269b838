"""Our side of the benchmarks: a workload as a model, its timing, and the tables."""

import contextlib
import multiprocessing
import os
import sys
import time
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any
from unittest import mock

import numpy as np
from llvmlite import binding
from workloads import Trial, Workload, as_text, diffusion, start

import bimoltools as bt

REPEATS = 3
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")

# Both sides have the same local rates, so it does not matter here whether those are the right ones.
warnings.simplefilter("ignore", UserWarning)


def set_up(w: Workload, initial: dict[str, int]) -> tuple[bt.Model, Any]:
    """The model and method, with no correction that the peer lacks."""
    reactions = {as_text(left, right): k for left, right, k in w.reactions}
    box = bt.Box(w.L, "periodic" if w.peer == "ReaDDy" else "reflecting")
    regions = dict.fromkeys(initial, bt.Region(*[start(w)] * 3)) if w.patch else {}
    model = bt.Model(reactions, diffusion(w), initial, box, regions)
    if w.dt:
        return model, bt.Brownian(w.dt, w.radius, wall_correction=False)
    return model, bt.Lattice(w.K, beta=0) if w.K else bt.WellStirred()


def ours(w: Workload, trial: Trial, runs: int, seed: int) -> tuple[float, np.ndarray]:
    """CPU seconds for each run, set-up included, and each run's answer."""
    w, times = w._replace(**trial.changes), np.linspace(0, trial.duration, trial.samples + 1)[1:]
    # A repeat must not skip the calibration that a first call needs. Old commits have no cache.
    for name, module in list(sys.modules.items()):
        if name.endswith("._rdf") and hasattr(module.kappa, "cache_clear"):
            module.kappa.cache_clear()
    with ThreadPoolExecutor(1) as one:
        begin = time.process_time()
        run = bt.simulate(
            *set_up(w, trial.initial), times, runs, seed, executor=one, progress=False
        )
        seconds = (time.process_time() - begin) / runs
    return seconds, sum(run[name].values.mean(axis=1) for name in w.counted)


def worker(variables: dict[str, str], first_on_path: Iterable[str] = ()) -> Executor:
    """A process with these environment variables, which seeks modules in these folders first."""
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with (
        mock.patch.dict(os.environ, variables | ONE_THREAD),
        mock.patch.object(sys, "path", [*first_on_path, *sys.path]),
    ):
        pool.submit(int).result()  # starts it now
    return pool


@contextlib.contextmanager
def processors() -> Iterator[dict[str, Executor]]:
    """Where to time our side: on this processor and, if it has AVX-512, held to AVX2 as well."""
    settings: dict[str, dict[str, str]] = {"": {}}
    if binding.get_host_cpu_features().get("avx512f"):
        settings[", AVX2"] = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}
    with contextlib.ExitStack() as stack:
        yield {label: stack.enter_context(worker(each)) for label, each in settings.items()}


def goal(text: str, met: bool) -> str:
    return text if met else f"{text}, not met"


def print_row(cells: Iterable[str]) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def print_table(title: str, columns: list[str], rows: Iterable[Iterable[str]] = ()) -> None:
    print(f"\n{title}\n")
    for row in (columns, ["---"] * len(columns), *rows):
        print_row(row)
