"""One step of Brownian dynamics with reactions.

Each part of the step keeps the equilibrium by itself. For the tosses, that is because every
sequence of reactions has the same weight as its reverse: a molecule that is made among them gets
tosses of its own for the rest of the step, except for the one that would undo its making.
"""

import math

import numpy as np

from .._contract import FULL, LIMIT, PAUSED, STOPPED
from .._engine import tree
from .._engine.compiling import kernel, part, subroutine
from .._engine.ledger import Ledger, enter, sample
from .._engine.pool import MAX_MOLECULES, NONE, listed
from .._engine.random import below, exponential, fill_normals, mark, rewind, uniform
from . import _grid
from ._faces import toss_faces, toss_rows
from ._queue import order, pop, push
from ._reactions import END_OF_STEP, react, remove_used_up
from ._search import toss_pairs, toss_partners
from ._space import Space, fold
from ._state import MOVE, NEW, NEWLY_BOUND, REACT, TOSS, State
from ._tables import Tables
from ._tosses import toss_list, toss_singles

_SLICE = 2**22  # of work in one call
_TINY = 1e-300  # keeps 0/0 away
_GO_ON = -1  # the status when there is no reason to return


@kernel
def advance(
    tables: Tables,
    space: Space,
    state: State,
    ledger: Ledger,
    times: np.ndarray,
    counts: np.ndarray,
) -> tuple[int, int]:
    """Fill leading rows of `counts`. After any return, the next call carries on at `stage`."""
    clock, filled = state.clock, 0
    clock.work = 0
    output = _in_steps(tables, space, times[0])
    while clock.work < _SLICE:
        # 1. Move every molecule by one step, or leap to the first in which anything can happen.
        if clock.stage == MOVE:
            _move(tables, space, state, _leap(clock, tree.total(state.propensities), output))
            clock.stage = TOSS

        # 2. Toss once for each molecule that touched a reactive face, each complex and each pair
        #    within its radius. Give each success a random time within the step.
        if clock.stage == TOSS:
            if not _toss_all(tables, space, state):
                return filled, FULL
            clock.stage = REACT

        # 3. Carry out the successes in that order, skipping any whose reactant is gone. Toss for
        #    each new molecule as it appears.
        while clock.queued > 0:
            status = _next_event(tables, space, state, ledger)
            if status != _GO_ON:
                return filled, status
        remove_used_up(tables, state)

        # 4. Run the other reactions over the step in continuous time, by Gillespie's method. Each
        #    goes through the queue by itself.
        if _queue_next_reaction(tables, state):
            continue

        # 5. Take the samples that fall at this time.
        while clock.now >= output:
            sample(ledger, counts, filled)
            filled += 1
            if filled == times.size:
                return filled, PAUSED
            output = _in_steps(tables, space, times[filled])
        clock.stage = MOVE
    return filled, PAUSED


@part
def _in_steps(tables: Tables, space: Space, time: float) -> float:
    """The chances of pairs are for whole steps. Without pairs, a step can be cut short."""
    return np.rint(time / space.dt) if tables.pairs[1] > tables.pairs[0] else time / space.dt


@part
def _leap(clock: np.record, propensity: float, output: float) -> float:
    """Advance the clock over the steps in which nothing happens, and one more. Return how far."""
    no_reaction = max(clock.until_reaction, _TINY) / propensity
    no_success = max(clock.until_success, _TINY) / clock.singles_hazard
    steps = min(clock.idle, np.floor(min(no_reaction, no_success))) + 1
    clock.moved = min(steps, output - clock.now)
    clock.now = min(clock.now + steps, output)
    clock.remaining = min(clock.moved, 1.0)
    clock.until_reaction -= propensity * (clock.moved - clock.remaining)
    clock.until_success -= clock.singles_hazard * (clock.moved - clock.remaining)
    return clock.moved


@part
def _move(tables: Tables, space: Space, state: State, steps: float) -> None:
    """n Gaussian steps are one that is √n times as long, and folding at the walls is exact."""
    clock, pool, position, noise = state.clock, state.pool, state.position, state.noise
    root, drawn, third = math.sqrt(steps), clock.drawn, noise.size // 3
    for s in range(tables.species.size):
        species, first, end = tables.species[s], pool.start[s], pool.end[s]
        for axis in range(3 if species.last_face > species.first_face else 0):
            for i in range(np.uint64(first), np.uint64(end)):
                state.previous[axis, i] = position[axis, i]
        spread = species.spread * root
        spreads = spread, spread, spread if space.axes == 3 else 0.0
        while first < end and spread > 0:
            if drawn == third:
                fill_normals(state.rng, noise)
                drawn = 0
            count = min(end - first, third - drawn)
            for n in range(count):  # compiled to vector instructions
                for axis in range(3):
                    row, k = np.uint64(first + n), np.uint64(axis * third + drawn + n)
                    x = position[axis, row] + spreads[axis] * noise[k]
                    position[axis, row] = fold(space, axis, x)
            first, drawn = first + count, drawn + count
            clock.work += count
    clock.drawn = drawn
    clock.work += 8 + tables.species.size


@part
def _toss_all(tables: Tables, space: Space, state: State) -> bool:
    clock, saved = state.clock, _save(state)
    toss_singles(tables, state)
    clock.idle = min(toss_faces(tables, space, state), toss_pairs(tables, space, state))
    return _accept(tables, state, saved)


@subroutine
def _toss_new(
    tables: Tables, space: Space, state: State, time: float, kind: int, i: int, spared: int
) -> bool:
    """Toss for a new molecule. A complex that a binding has just made does not end in this step."""
    saved, molecule = _save(state), state.molecules[i]
    species = tables.species[molecule.species]
    for c in range(species.first_face, species.last_face if time < 0 else 0):
        toss_rows(tables, state, c, i, i + 1, -time)
    for c in range(species.first_single, species.last_single):
        if not (kind == NEWLY_BOUND and tables.channels[c].once):
            toss_list(tables.channels, state.queue, state.clock, state.rng, c, i, 1, time)
    toss_partners(tables, space, state, i, spared, time)
    if not _accept(tables, state, saved):
        return False
    molecule.present = True
    _grid.insert(state, i)
    return True


Saved = tuple[tuple[int, int, int, int], float, int, float]


@part
def _save(state: State) -> Saved:
    clock = state.clock
    return mark(state.rng), clock.until_success, clock.queued, state.grid.survey.horizon


@part
def _accept(tables: Tables, state: State, saved: Saved) -> bool:
    """Put the new successes in order or, if the queue is too short, take the tosses back.

    They will be made again with the same random numbers. Fresh ones would favour few successes.
    """
    clock = state.clock
    if clock.queued + tables.most_products > state.queue.size:
        clock.needed = clock.queued
        words, clock.until_success, clock.queued, state.grid.survey.horizon = saved
        rewind(state.rng, words)
        return False
    if clock.queued > saved[2]:
        order(state.queue, state.clock, saved[2])
    return True


@part
def _next_event(tables: Tables, space: Space, state: State, ledger: Ledger) -> int:
    """Carry out the earliest event in the queue. Return any reason to go back to Python."""
    clock, queue = state.clock, state.queue
    time, c, i, j = event = pop(queue, clock)
    if c in (NEW, NEWLY_BOUND):
        if not _toss_new(tables, space, state, time, c, i, j):
            push(queue, clock, event)
            order(queue, clock, clock.queued - 1)
            return FULL
    elif (i == NONE or state.molecules[i].present) and (j == NONE or state.molecules[j].present):
        r = react(tables, space, state, time, c, i, j)
        now = _time_of(tables, clock, time)
        if r != NONE and enter(ledger, tables.reactions[r].account, now * space.dt, 0.0)[1]:
            clock.now = now
            return STOPPED
    clock.work += 16
    if clock.changed and tables.faces[1] > tables.singles[0]:
        clock.idle = 0.0  # a new molecule may be next to a partner or a face, or soon desorb
    if clock.molecules > MAX_MOLECULES:
        return LIMIT
    if clock.full or clock.queued + tables.most_products > queue.size:
        return FULL
    return PAUSED if clock.work >= _SLICE else _GO_ON


@part
def _time_of(tables: Tables, clock: np.record, time: float) -> float:
    """Without pairs, an event's time is known exactly. With them, take the middle of the step."""
    if tables.pairs[1] > tables.pairs[0]:
        return clock.now - 0.5
    return clock.now + (-clock.remaining if time == END_OF_STEP else time)


@part
def _queue_next_reaction(tables: Tables, state: State) -> bool:
    """Spend the total propensity until a reaction is due. Return False if the step ends first."""
    clock, rng, propensity = state.clock, state.rng, tree.total(state.propensities)
    if not (propensity > 0 and clock.until_reaction < propensity * clock.remaining):
        clock.until_reaction -= propensity * clock.remaining
        clock.remaining = 0.0
        return False
    clock.remaining -= clock.until_reaction / propensity
    clock.until_reaction = exponential(rng)
    c, point = tree.find(state.propensities, uniform(rng))
    if tree.holds(state.propensities, c, point):
        s = tables.channels[c].reactants[0]
        i = NONE if s == NONE else state.pool.start[s] + below(rng, listed(state.pool, s))
        push(state.queue, clock, (END_OF_STEP, np.int64(c), i, NONE))
    return True
