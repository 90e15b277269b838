"""The jumps, which are nearly all of the events.

Which row of a list jumps, and in which direction, depends only on the lengths of the lists. So
jumps are chosen a batch ahead, in short loops that the processor overlaps, while what they will
need is fetched from memory. They are chosen from a *span* of rows that may be a little longer than
the list, and a row past its end does nothing. So a batch holds good until a span has to change.
"""

import numpy as np

from .._engine import tree
from .._engine.compiling import part, prefetch
from .._engine.pool import listed
from .._engine.random import BLOCK, fill_events
from . import _grid, _occupancy
from ._grid import Grid
from ._network import NO_COLUMN, Network
from ._state import CACHED, SLICE, Batch, State

_ONE = np.uint64(1)


@part
def fit_span(network: Network, state: State, s: int) -> None:
    """Keep the span of a species within 1/64 over its list, and inside the room for that list."""
    stock, rows = state.stock[s], listed(state.pool, s)
    if not rows <= stock.span <= rows + rows // 64:
        stock.span = min(rows + rows // 128, state.pool.start[s + 1] - state.pool.start[s])
        tree.set_weight(state.jumps, s, stock.span * network.species[s].jump_rate)
        state.totals.chosen = 0


@part
def jump_for(network: Network, grid: Grid, state: State, batch: Batch, duration: float) -> float:
    """Make jumps for this long, or until one changes a propensity. Return the time that passed."""
    totals, rate = state.totals, tree.total(state.jumps)
    waited, limit = 0.0, duration * rate  # in mean waits
    while totals.work < SLICE:
        if totals.made >= totals.chosen:
            totals.chosen = _choose(network, grid, state, batch, min(BLOCK, 2 * totals.made + 8))
            totals.made, totals.work = 0, totals.work + BLOCK
        for q in range(np.uint64(totals.made), np.uint64(totals.chosen)):
            waited += batch.wait[q]
            if waited >= limit:
                totals.made, batch.wait[q] = q, waited - limit
                return duration
            s, row, new = np.int64(batch.species[q]), np.int64(batch.row[q]), batch.new[q]
            old = state.site[row]
            if old != batch.old[q]:  # it was not foreseen, or a reaction has changed this row
                new = _grid.neighbour(grid, old, batch.direction[q])
            if row < state.pool.end[s] and _occupancy.move(network, state, s, row, old, new):
                totals.made = q + _ONE
                return waited / rate
        totals.made = totals.chosen
    return waited / rate


@part
def _choose(network: Network, grid: Grid, state: State, batch: Batch, n: int) -> int:
    """Fill the batch with up to n jumps, and return how many."""
    site = state.site
    fill_events(state.rng, batch.wait[:n], batch.point[:n])
    # One random point picks a species, a molecule in its list, and a direction.
    tree.find_many(state.jumps, batch.point, batch.species, n)
    for q in range(n):
        s = batch.species[q]
        if not tree.holds(state.jumps, s, batch.point[q]):
            n = q
            break
        batch.point[q] *= network.species[s].mean_stay
        batch.row[q] = state.pool.start[s]
    for q in range(n):
        molecule = np.int32(batch.point[q])
        batch.direction[q] = np.int32((batch.point[q] - molecule) * grid.directions.size)
        batch.row[q] += molecule
    if site.size > CACHED:
        for q in range(n):
            prefetch(site, batch.row[q])
    if state.present.size <= CACHED:
        return n

    # Foresee where the jumps lead, to fetch the counts there. A molecule may jump twice in a batch,
    # so make the jumps in the list, and then undo them.
    for q in range(n):
        row = batch.row[q]
        old = site[row]
        new = _grid.neighbour(grid, old, batch.direction[q])
        batch.old[q], batch.new[q], site[row] = old, new, new
        column = network.species[batch.species[q]].column
        if column != NO_COLUMN:
            prefetch(state.present, _occupancy.entry(network, old, column))
            prefetch(state.present, _occupancy.entry(network, new, column))
            if state.totals.stale:
                prefetch(state.stale, _occupancy.entry(network, old, column))
    for q in range(n):
        last = np.uint64(n - 1 - q)
        site[batch.row[last]] = batch.old[last]
    return n
