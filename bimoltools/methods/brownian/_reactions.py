"""Carrying out a reaction: where its products go, and how the lists of molecules change."""

import math

import numpy as np

from .._engine import tree
from .._engine.compiling import part, subroutine
from .._engine.pool import NONE, listed
from .._engine.random import below, uniform
from . import _faces
from ._queue import order, push
from ._space import NOWHERE, Point, Space, in_ball, point, put
from ._state import NEW, NEWLY_BOUND, State
from ._tables import Tables

END_OF_STEP = 1.0  # what is made at this time gets no tosses until the next step


@subroutine
def react(tables: Tables, space: Space, state: State, time: float, c: int, i: int, j: int) -> int:
    """Carry out one of a channel's reactions on the molecules i and j, which may be NONE.

    Return its row in the table of reactions, or NONE if it was dropped.
    """
    channel = tables.channels[c]
    r = _choose(tables.reactions, channel, uniform(state.rng))
    reaction = tables.reactions[r]
    if j != NONE:
        i, j = _in_order(state, channel, reaction, tables.species, i, j)
    if c >= tables.faces[0]:
        _faces.land(tables, space, state, c, i, time)
    first, second = _places(tables, space, state, reaction, i, j)
    if math.isnan(second[0]):
        return NONE
    kept = NONE
    for side, reactant in enumerate((i, j)):
        if reaction.consumed[side]:
            _use_up(state, reactant)
        elif reactant != NONE:
            kept = reactant
    owner = _owner(reaction, i, j)
    fixed = j != NONE and tables.species[state.molecules[owner].species].diffusion == 0
    _make_products(tables, space, state, time, reaction, (first, second), fixed, kept)
    state.clock.changed = True
    return r


@part
def _owner(reaction: np.record, i: int, j: int) -> int:
    """The reactant whose place the slowest product takes: the slower of those that are used up."""
    return j if reaction.consumed[1] and not reaction.consumed[0] else i


@part
def _places(
    tables: Tables, space: Space, state: State, reaction: np.record, i: int, j: int
) -> tuple[Point, Point]:
    """Where the slowest product goes, and the others. The second is NOWHERE if it is dropped."""
    if i == NONE:
        first = _anywhere(state.rng, reaction)
    else:
        first = point(state.position, _owner(reaction, i, j))
    if i != NONE and j == NONE and not _inside(reaction, first):
        return first, NOWHERE
    if not reaction.unbinds:
        return first, point(state.position, j) if reaction.consumed[1] else first
    pair = tables.channels[reaction.releases]
    second = in_ball(space, state.rng, first, pair.radius, pair.most_images)
    stays = i != NONE and not reaction.consumed[0]  # then the reactant itself has the centre
    return second if stays else first, second


@part
def _make_products(
    tables: Tables,
    space: Space,
    state: State,
    time: float,
    reaction: np.record,
    places: tuple[Point, Point],
    fixed: bool,
    kept: int,
) -> None:
    """Add the products, and queue their tosses. If the first place is `fixed`, immobile ones stay.

    The two molecules that an unbinding or an exchange releases must spare each other. They are the
    first two products, or the first and the reactant that is `kept`.
    """
    queued, leader = state.clock.queued, reaction.first_product
    if reaction.slowest > 1:
        leader += below(state.rng, reaction.slowest)
    mate = NONE if reaction.releases == NONE else kept
    for n in range(reaction.first_product, reaction.last_product):
        s = tables.products[n]
        stays = n == leader or (fixed and tables.species[s].diffusion == 0)
        made = _add(tables, state, s, places[0] if stays else places[1])
        if time < 0:
            _faces.finish_move(tables, space, state, made, time)
        if time == END_OF_STEP or not tables.species[s].active:
            state.molecules[made].present = True
            continue
        push(state.queue, state.clock, (time, NEWLY_BOUND if reaction.binds else NEW, made, mate))
        if reaction.releases != NONE:
            if n > reaction.first_product:
                state.queue[queued].second = made  # whichever is tossed later must spare the other
            mate = made
    order(state.queue, state.clock, queued)
    state.clock.work += reaction.last_product - reaction.first_product


@part
def _choose(reactions: np.ndarray, channel: np.record, share: float) -> int:
    """The first reaction of the channel whose running sum passes the share, by bisection."""
    low, high = channel.first_reaction, channel.last_reaction - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if reactions[middle].cumulative > share else (middle + 1, high)
    return low


@part
def _in_order(
    state: State, channel: np.record, reaction: np.record, species: np.ndarray, i: int, j: int
) -> tuple[int, int]:
    """A pair in the channel's order, the slower first. Two that could change parts are shuffled."""
    a, b = channel.reactants[0], channel.reactants[1]
    same_fate = reaction.consumed[0] == reaction.consumed[1]
    if a == b or (same_fate and species[a].diffusion == species[b].diffusion):
        return (i, j) if uniform(state.rng) < 0.5 else (j, i)
    return (i, j) if state.molecules[i].species == a else (j, i)


@part
def _anywhere(rng: np.ndarray, reaction: np.record) -> Point:
    low, high = reaction.low, reaction.high
    return (
        low[0] + uniform(rng) * (high[0] - low[0]),
        low[1] + uniform(rng) * (high[1] - low[1]),
        low[2] + uniform(rng) * (high[2] - low[2]),
    )


@part
def _inside(reaction: np.record, place: Point) -> bool:
    """A confined reaction is proposed everywhere, and dropped outside its region: thinning."""
    inside = True
    for axis in range(3):
        inside &= reaction.low[axis] <= place[axis] <= reaction.high[axis]
    return inside


@part
def _add(tables: Tables, state: State, s: int, place: Point) -> int:
    clock, pool = state.clock, state.pool
    i = pool.end[s]
    pool.end[s] += 1
    put(state.position, i, place)
    molecule = state.molecules[i]
    molecule.species, molecule.present = s, False
    if state.number.size:
        state.number[i] = clock.numbered
    clock.numbered += 1
    clock.molecules += 1
    clock.full |= pool.end[s] + tables.species[s].most_made > pool.start[s + 1]
    _update_propensity(tables, state, s)
    return i


@part
def _use_up(state: State, i: int) -> None:
    """Lazy deletion: the row stays until `remove_used_up`, since other events may point to it."""
    clock = state.clock
    state.molecules[i].present = False
    state.used_up[clock.used_up] = i
    clock.used_up += 1
    clock.molecules -= 1


@part
def remove_used_up(tables: Tables, state: State) -> None:
    """Fill the row of each molecule that was used up with the last one of its species."""
    clock, molecules, end = state.clock, state.molecules, state.pool.end
    for n in range(clock.used_up):
        i = np.int64(state.used_up[n])
        molecule = molecules[i]
        s = np.int64(molecule.species)
        while i < end[s] and not molecule.present:
            end[s] -= 1
            last = end[s]
            molecule.present = molecules[last].present
            put(state.position, i, point(state.position, last))
            if state.number.size:
                state.number[i] = state.number[last]
        _update_propensity(tables, state, s)
    clock.used_up = 0


@part
def _update_propensity(tables: Tables, state: State, s: int) -> None:
    c = tables.species[s].continuous
    if c != NONE:
        tree.set_weight(state.propensities, c, tables.channels[c].hazard * listed(state.pool, s))
