"""Tossing for single molecules and pairs. Each success becomes an event in the queue."""

import numpy as np

from .._engine.compiling import part, subroutine
from .._engine.pool import NONE, listed
from .._engine.random import exponential, uniform
from ._queue import push
from ._space import Space, images, point
from ._state import State
from ._tables import Tables


@part
def toss_singles(tables: Tables, state: State) -> None:
    """Toss for the single molecules, and total their hazard, which limits the next leap."""
    clock, total = state.clock, 0.0
    before = -clock.remaining  # the last step of the move, since a leap has spent the others
    for c in range(tables.singles[0], tables.singles[1]):
        s = tables.channels[c].reactants[0]
        first, count = (NONE, 1) if s == NONE else (state.pool.start[s], listed(state.pool, s))
        toss_list(tables.channels, state.queue, state.clock, state.rng, c, first, count, before)
        total += count * tables.channels[c].hazard
    clock.singles_hazard = total


@subroutine
def toss_list(
    channels: np.ndarray,
    queue: np.ndarray,
    clock: np.record,
    rng: np.ndarray,
    c: int,
    first: int,
    count: int,
    after: float,
) -> None:
    """Toss for `count` rows from `first`. A success counts only if its time is later than `after`.

    One exponential number is spent along the list, so only the successes cost anything. A channel
    at a wall runs in continuous time, from `after` until the move ends at 0.
    """
    channel, passed = channels[c], 0.0
    hazard = channel.hazard * max(-after, 0.0) if channel.at_wall else channel.hazard
    while max(clock.until_success, 0.0) < (count - passed) * hazard:
        passed += max(clock.until_success, 0.0) / hazard
        n = min(int(passed), count - 1)
        time = after * (n + 1 - passed) if channel.at_wall else uniform(rng)
        if time >= after:
            push(queue, clock, (time, c, first + n, NONE))
        if clock.queued > queue.size:  # the tosses will be taken back, and might never end
            return
        if channel.once:
            passed = n + 1.0
        clock.until_success = exponential(rng)
    clock.until_success -= (count - passed) * hazard


@part
def toss_pair(
    tables: Tables, space: Space, state: State, c: int, i: int, j: int, after: float
) -> None:
    """Toss for a pair within its radius, with the chance P·min(images, most_images)."""
    pair = tables.channels[c]
    needed = uniform(state.rng) / pair.chance  # the success needs more images than this
    if needed < min(pair.most_images, 8.0):
        p, q = point(state.position, i), point(state.position, j)
        if needed < 1 or needed < images(space, p, q, pair.radius):
            time = uniform(state.rng)
            if time > after:
                push(state.queue, state.clock, (time, c, i, j))
