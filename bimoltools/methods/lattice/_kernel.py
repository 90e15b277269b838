"""The lattice's exact algorithm: Gillespie's, with one clock for jumps and one for reactions.

It keeps a list of molecules, not a queue of compartments, so an event's cost does not depend on the
mesh. Some events are only *candidates*, which come at a bounding rate and may then do nothing: a
jump into a wall, or a reaction whose molecule has no partner or is outside its region. This is
called thinning, and it leaves each real event with its true rate.
"""

from typing import Any

import numpy as np

from .._contract import FULL, LIMIT, PAUSED, STOPPED
from .._engine import tree
from .._engine.compiling import kernel, part
from .._engine.ledger import Ledger, enter, sample
from .._engine.pool import MAX_MOLECULES, NONE, listed
from .._engine.random import BLOCK, below, fill_events, uniform
from . import _faces, _grid, _jumps, _occupancy
from ._grid import Grid
from ._network import Network
from ._occupancy import molecules, present
from ._state import SLICE, Draws, State


@kernel
def advance(
    network: Network,
    grid: Grid,
    state: State,
    draws: Draws,
    ledger: Ledger,
    times: np.ndarray,
    counts: np.ndarray,
) -> tuple[int, int]:
    """Fill leading rows of `counts`, for a short slice of work. Return how many, and a status."""
    clock, totals = state.clock, state.totals
    filled, status, draw, totals.work = 0, PAUSED, BLOCK, 0
    elapsed = 0.0  # since clock.now, and kept apart from it so that short waits are not lost
    if not totals.started:
        _start(network, state)
    while filled < times.size and totals.work < SLICE:
        # 1. Compute the propensities of the jumps and of the reactions.
        status = _update_propensities(network, state)
        if status != PAUSED:
            break

        if totals.waiting:  # a molecule that is still at a wall goes first, and takes no time
            r, row = _faces.settle(network, state)
        else:
            # 2. Draw the exponential wait for the next reaction.
            if draw == BLOCK:
                fill_events(state.rng, draws.waits, draws.picks)
                draw, totals.work = 0, totals.work + BLOCK
            to_reaction, pick = draws.waits[draw] / tree.total(state.reactions), draws.picks[draw]
            to_sample = max(times[filled] - clock.now - elapsed, 0.0)
            wait, draw = min(to_reaction, to_sample), draw + 1

            # 3. Until then, pick molecules and directions at random, and make those jumps. If one
            # changes a propensity, go back to step 1: a wait has no memory, so it is drawn again.
            if tree.total(state.jumps) > 0 and (totals.possible or network.watched):
                waited = _jumps.jump_for(network, grid, state, draws.jumps, wait)
                if waited < wait or totals.changed:
                    elapsed += waited
                    continue
            if to_reaction >= to_sample:
                sample(ledger, counts, filled)
                clock.now, elapsed, filled = times[filled], 0.0, filled + 1
                continue

            # 4. Choose a reaction in proportion to its propensity, and a molecule to react.
            elapsed += wait
            r, row = _choose(network, grid, state, pick)

        # 5. Carry it out.
        if r != NONE:
            _react(network, state, r, row)
            if enter(ledger, network.reactions[r].account, clock.now + elapsed, 0.0)[1]:
                status = STOPPED
                break
    clock.now += elapsed
    return filled, status


@part
def _start(network: Network, state: State) -> None:
    """Count the first molecules into the tables."""
    for s in range(network.species.size):
        _occupancy.mark_changed(state, s)
        for row in range(state.pool.start[s], state.pool.end[s]):
            _occupancy.tally(network, state, s, state.site[row], 1)
    state.totals.started = True


# Step 1: the propensities


@part
def _update_propensities(network: Network, state: State) -> int:
    """Compute just those that depend on a species that has changed. Return a status."""
    totals = state.totals
    while totals.changed:
        s = state.changed[totals.changed - 1]
        species = network.species[s]
        if state.pool.end[s] + species.most_made > state.pool.start[s + 1]:
            totals.chosen = 0  # the rows of the batch of jumps are about to move
            return FULL
        totals.changed -= 1
        state.stock[s].changed = False
        _jumps.fit_span(network, state, s)
        for row in range(species.reactions_start, species.reactions_end):
            r = network.reactions_of[row]
            tree.set_weight(state.reactions, r, _propensity(network, state, r))
            totals.work += 1
    return LIMIT if totals.molecules > MAX_MOLECULES else PAUSED


@part
def _propensity(network: Network, state: State, r: int) -> float:
    """The rate of a reaction's candidates. Note too if it can happen: once none can, jumps stop."""
    reaction = network.reactions[r]
    a, b = reaction.reactants[0], reaction.reactants[1]
    possible = molecules(state, a) > 0 and (b == NONE or molecules(state, b) > (a == b))
    state.totals.possible += int(possible) - int(state.possible[r])
    state.possible[r] = possible
    if not possible:
        return 0.0
    if b == NONE:
        return reaction.rate * listed(state.pool, a)
    if reaction.tracked:
        return reaction.rate * state.together[r]
    return reaction.rate * min(_most_pairs(state, a, b), _most_pairs(state, b, a))


@part
def _most_pairs(state: State, a: int, b: int) -> int:
    """A bound on the pairs that share a compartment."""
    return listed(state.pool, a) * _most_partners(state, a, b)


@part
def _most_partners(state: State, a: int, b: int) -> int:
    return min(state.stock[b].most, molecules(state, b)) - (a == b)


# Steps 4 and 5: a reaction


@part
def _choose(network: Network, grid: Grid, state: State, pick: float) -> tuple[int, int]:
    """A reaction and the row of one of its reactants, or NONE twice if the candidate fails."""
    found, point = tree.find(state.reactions, pick)
    if not tree.holds(state.reactions, found, point):
        return NONE, NONE
    r, row = int(np.int64(found)), NONE
    reaction, totals = network.reactions[r], state.totals
    first = reaction.reactants[0]
    if first == NONE:
        totals.site = _random_site(grid, state, reaction)
    else:
        # Pick a molecule of one reactant, and look for the other in its compartment.
        side = _side_to_pick(state, reaction)
        a, b = reaction.reactants[side], reaction.reactants[1 - side]
        row = _pick(network, state, a, b, listed(state.pool, a) if reaction.tracked else 1)
        if row == NONE and reaction.tracked:
            row = _search(network, state, a, b, state.together[r])
        if row == NONE:
            return NONE, NONE
        totals.site = state.site[row]
        if reaction.confined and not _is_inside(grid, state, reaction, totals.site):
            return NONE, NONE
    totals.face = reaction.face
    if reaction.at_wall:
        totals.face = _faces.face_under(network, grid, state, first, totals.site)
    return r, row


@part
def _react(network: Network, state: State, r: int, row: int) -> None:
    reaction, totals = network.reactions[r], state.totals
    if row != NONE:
        reactants, consumed = reaction.reactants, reaction.consumed
        first = reactants[0]
        side = int(not state.pool.start[first] <= row < state.pool.end[first])
        if consumed[side]:
            _occupancy.remove(network, state, reactants[side], row)
        if consumed[1 - side]:
            _occupancy.remove_partner(network, state, reactants[1 - side], totals.site)
    for n in range(reaction.first_product, reaction.last_product):
        s = network.products[n]
        _occupancy.add(network, state, s, totals.site)
        if totals.face != NONE and network.species[s].meets_faces:
            state.stock[s].waiting += 1
            totals.waiting += 1


@part
def _side_to_pick(state: State, reaction: Any) -> int:
    """The reactant that gives the tighter bound, as in `_propensity`."""
    a, b = reaction.reactants[0], reaction.reactants[1]
    return int(b != NONE and _most_pairs(state, b, a) < _most_pairs(state, a, b))


@part
def _pick(network: Network, state: State, a: int, b: int, tries: int) -> int:
    """The row of a random a, accepted in proportion to the b beside it. NONE if all tries fail."""
    for _ in range(tries):
        state.totals.work += 1
        row = _occupancy.random_row(network, state, a)
        site = state.site[row]
        if _occupancy.delete_if_stale(network, state, a, row, site):
            continue
        if b == NONE:
            return row
        partners = present(network, state, b, site) - (a == b)
        if below(state.rng, _most_partners(state, a, b)) < partners:
            return row
        _occupancy.note_miss(network, state, b)
    return NONE


@part
def _search(network: Network, state: State, a: int, b: int, together: int) -> int:
    """The row of the a in a random one of the pairs, for when they are too few to hit by chance."""
    _occupancy.sweep(network, state, a)
    row, pair = state.pool.start[a] - 1, below(state.rng, together)
    while pair >= 0:
        row += 1
        pair -= present(network, state, b, state.site[row]) - (a == b)
    return row


@part
def _random_site(grid: Grid, state: State, reaction: Any) -> int:
    site = 0
    for axis in range(grid.axes.size):
        low, high = reaction.low[axis], reaction.high[axis]
        site += _grid.site_part(grid.axes[axis], low + uniform(state.rng) * (high - low))
    return site


@part
def _is_inside(grid: Grid, state: State, reaction: Any, site: int) -> bool:
    """Whether a random point of the compartment is, so that one that is cut reacts in part."""
    for axis in range(grid.axes.size):
        x = _grid.coordinate(grid.axes[axis], site) + uniform(state.rng)
        if not reaction.low[axis] <= x <= reaction.high[axis]:
            return False
    return True
