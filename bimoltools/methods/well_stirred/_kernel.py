"""Gillespie's algorithm, with the steps numbered as in the book's first chapter."""

from typing import Any, NamedTuple

import numpy as np

from .._contract import LIMIT, PAUSED, STOPPED
from .._engine.compiling import kernel, part
from .._engine.ledger import INDEX, Ledger, enter, sample
from .._engine.random import BLOCK, fill_events

OVERFLOW = -1  # a status: the total propensity is not a finite number
_ONE = INDEX(1)


class State(NamedTuple):
    """The counts and the propensities are in the ledger."""

    waits: np.ndarray  # a block of exponential numbers
    picks: np.ndarray  # a block of uniform ones
    clock: np.record
    rng: np.ndarray


@kernel
def advance(
    ledger: Ledger, state: State, limit: int, times: np.ndarray, counts: np.ndarray
) -> tuple[int, int]:
    """Fill leading rows of `counts`, for a short slice of work. Return how many, and a status."""
    clock, reactions = state.clock, ledger.propensity.size - 1
    now, filled, next_time = clock.now, 0, times[0]
    room = limit + 1 - int(_sum(ledger.copies, ledger.copies.size))  # for more molecules
    for _ in range(1 + 300_000 // (8 + reactions)):
        # 1. Sum the propensities.
        total = largest_total = _sum(ledger.propensity, reactions)
        if not total < np.inf:
            return filled, OVERFLOW
        fill_events(state.rng, state.waits, state.picks)
        for event in range(BLOCK):
            # 2. Advance the time by an exponential wait, which is infinite if the sum is zero.
            now += state.waits[event] / total
            while next_time <= now:
                sample(ledger, counts, filled)
                filled += 1
                if filled == times.size:
                    clock.now = next_time
                    return filled, PAUSED
                next_time = times[filled]

            # 3. Choose a reaction, with a probability in proportion to its propensity.
            j = _interval_of(state.picks[event] * total, ledger.propensity)
            if j == INDEX(reactions):  # rounding has left the sum a little too large
                break

            # 4. Change the counts, and just the propensities that depend on them.
            total, stopped = enter(ledger, j, now, total)
            room -= ledger.accounts[j].growth
            if stopped or room < 0:
                clock.now = now
                return filled, STOPPED if stopped else LIMIT

            # Rounding errors build up in the sum. So go back to step 1 after each block of random
            # numbers, and as soon as the sum has shrunk enough to lose digits.
            largest_total = max(largest_total, total)
            if not total > 1e-4 * largest_total:
                break
    clock.now = now
    return filled, PAUSED


@part
def _sum(values: np.ndarray, n: int) -> float:
    total = 0.0
    for j in range(n):
        total += values[j]
    return total


@part
def _interval_of(point: float, lengths: np.ndarray) -> Any:
    """Lay the lengths end to end, and see in which of them the point falls."""
    j, end = INDEX(0), lengths[0]
    while end <= point:
        j += _ONE
        end += lengths[j]
    return j
