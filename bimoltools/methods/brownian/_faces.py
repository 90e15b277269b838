"""Reactive faces: whether a molecule reacted at one during its move, and when, and where.

All three are drawn exactly. A product then starts on the wall at that moment, and makes the rest of
the move, in which it may react at a face in its turn. Times within the move run up to 0.
"""

import math

import numpy as np

from .._engine.compiling import part, subroutine
from .._engine.pool import NONE, listed
from .._engine.random import exponential, uniform
from ._queue import push
from ._space import Point, Space, fold, point, put, safe_steps
from ._state import State
from ._tables import Tables


@part
def toss_faces(tables: Tables, space: Space, state: State) -> float:
    """Toss for each molecule at each face. Return for how many steps none can reach one."""
    clock, pool, idle = state.clock, state.pool, np.inf
    for c in range(tables.faces[0], tables.faces[1]):
        s = tables.channels[c].reactants[0]
        nearest = toss_rows(tables, state, c, pool.start[s], pool.end[s], clock.moved)
        idle = min(idle, safe_steps(space, nearest, tables.species[s].spread ** 2))
        clock.work += listed(pool, s)
    return idle


@subroutine
def toss_rows(tables: Tables, state: State, c: int, first: int, end: int, steps: float) -> float:
    """Toss for these rows, after a move of this many steps. Return their least distance."""
    face, nearest = tables.channels[c], np.inf
    wall, variance = face.wall, tables.species[face.reactants[0]].spread ** 2 * steps
    before, after = state.previous[face.axis], state.position[face.axis]
    for i in range(np.uint32(first), np.uint32(end)):
        start, finish = abs(before[i] - wall), abs(after[i] - wall)
        nearest = min(nearest, finish)
        fatal = _fatal_push(state.rng, start, finish, variance, face.stickiness)
        if fatal >= 0:
            time = -steps * _share_left(state.rng, start + fatal, finish, variance)
            push(state.queue, state.clock, (time, c, np.int64(i), NONE))
    return nearest


@part
def _fatal_push(
    rng: np.ndarray, start: float, finish: float, variance: float, stickiness: float
) -> float:
    """The local time at which a path between these distances from a wall reacted, or else −1.

    Its whole local time ℓ is the length by which the wall pushed it back. With G the density of a
    free step, ℓ is more than l with the chance 2·G(start + finish + l) / (G(start − finish) +
    G(start + finish)). If the path missed the wall, the ℓ that is drawn here is negative.
    """
    exponent = 2 * start * finish / variance
    if not exponent < 30:  # the chance of a touch is below 2e-13
        return -1.0
    excess = exponential(rng) - math.log((1 + math.exp(-exponent)) / 2)
    pushed = math.sqrt((start - finish) ** 2 + 2 * variance * excess) - start - finish
    fatal = exponential(rng) / stickiness if pushed > 0 else np.inf
    return fatal if fatal < pushed else -1.0


@part
def _share_left(rng: np.ndarray, before: float, after: float, variance: float) -> float:
    """The share of a move that is left when a Brownian bridge first passes a level.

    The bridge starts `before` the level and ends `after` it. The ratio of the two parts of its time
    is an inverse Gaussian number, drawn by the method of Michael, Schucany and Haas.
    """
    product, noise = before * after, variance * _normal(rng) ** 2 / 2
    root = product + noise + math.sqrt(noise * (noise + 2 * product)) + 1e-300
    if uniform(rng) * (root + product) < root:
        return root / (root + before * before)
    return after * after / (root + after * after)


@subroutine
def land(tables: Tables, space: Space, state: State, c: int, i: int, time: float) -> None:
    """Put a molecule where it was when it reacted at a face: on a path that no other face took."""
    clock, face = state.clock, tables.channels[c]
    species, start = tables.species[face.reactants[0]], point(state.previous, i)
    steps = time - max(state.born[i] - clock.now, -clock.moved)
    variance = species.spread**2 * max(steps, 0.0)
    for _ in range(1000):  # one try, as a rule; but no path escapes from an absorbing corner
        place, taken = _walk(space, state.rng, start, variance), False
        for n in range(species.first_face, species.last_face):
            other = tables.channels[n]
            if other.axis != face.axis:
                ends = abs(start[other.axis] - other.wall), abs(place[other.axis] - other.wall)
                taken |= _fatal_push(state.rng, *ends, variance, other.stickiness) >= 0
        if not taken:
            break
    put(state.position, i, place)
    state.position[face.axis, i] = face.wall


@part
def finish_move(tables: Tables, space: Space, state: State, i: int, time: float) -> None:
    """Have a molecule that was made during the move walk for the rest of it."""
    start = point(state.position, i)
    put(state.previous, i, start)
    state.born[i] = state.clock.now + time
    variance = -time * tables.species[state.molecules[i].species].spread ** 2
    put(state.position, i, _walk(space, state.rng, start, variance))


@subroutine
def _walk(space: Space, rng: np.ndarray, start: Point, variance: float) -> Point:
    if variance == 0:
        return start
    spread = math.sqrt(variance)
    return (
        fold(space, 0, start[0] + spread * _normal(rng)),
        fold(space, 1, start[1] + spread * _normal(rng)),
        fold(space, 2, start[2] + spread * _normal(rng) * (space.axes == 3)),
    )


@subroutine
def _normal(rng: np.ndarray) -> float:
    return math.sqrt(2 * exponential(rng)) * math.cos(math.pi * uniform(rng))
