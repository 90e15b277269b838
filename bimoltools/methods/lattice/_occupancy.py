"""Who is where: a list of each species' molecules, and a table of their counts by compartment.

When a molecule reacts, we know its partner's compartment but not its row in the list, and a search
of a long list would be slow. So the partner is removed by *lazy deletion*: the table no longer
counts it, and the list keeps a stale row. Molecules of one species in one compartment are
interchangeable. A row that is later picked there is therefore stale with the chance
stale/(stale + present), and is deleted then.
"""

import numpy as np

from .._engine.compiling import kernel, part, prefetch
from .._engine.pool import listed
from .._engine.random import below, uniform
from ._grid import NUMBER
from ._network import NO_COLUMN, Network
from ._state import CACHED, State

_SHORT_LIST = 64
_MOST_STALE = 255  # all that the table's byte can count


@part
def molecules(state: State, s: int) -> int:
    return listed(state.pool, s) - state.stock[s].stale


@part
def entry(network: Network, site: int, column: int) -> np.uint64:
    """The index, in the tables, of a site's compartment and a species' column."""
    return np.uint64((site & NUMBER) * network.columns + column)


@part
def present(network: Network, state: State, s: int, site: int) -> int:
    """The molecules of a species, which must react in pairs, in the compartment of a site."""
    return state.present[entry(network, site, network.species[s].column)]


@part
def random_row(network: Network, state: State, s: int) -> int:
    """A row of a species. It is drawn two calls ahead, to fetch first its site, then its counts."""
    first, rows, column = state.pool.start[s], listed(state.pool, s), network.species[s].column
    this, second, third = state.ahead[0], state.ahead[1], uniform(state.rng)
    state.ahead[0], state.ahead[1] = second, third
    if state.site.size > CACHED and column != NO_COLUMN:
        prefetch(state.site, first + int(third * rows))
        here = entry(network, state.site[first + int(second * rows)], column)
        prefetch(state.present, here)
        prefetch(state.stale, here)
    return first + int(this * rows)


@part
def mark_changed(state: State, s: int) -> None:
    """Have the propensities that depend on a species computed again, before the next event."""
    stock, totals = state.stock[s], state.totals
    if not stock.changed:
        stock.changed = True
        state.changed[totals.changed] = s
        totals.changed += 1


@part
def move(network: Network, state: State, s: int, row: int, old: int, new: int) -> bool:
    """Move the molecule in a row between two sites. Return whether a propensity has changed."""
    species, table = network.species[s], state.present
    column, link = species.column, np.uint64(species.first_partner)
    if column == NO_COLUMN:
        state.site[row] = new
        return False
    if state.totals.stale and delete_if_stale(network, state, s, row, old):
        return True
    state.site[row], changed = new, False
    table[entry(network, old, column)] -= 1
    while network.partners[link].column != NO_COLUMN:
        partner = network.partners[link]
        met = table[entry(network, new, partner.column)]
        left = table[entry(network, old, partner.column)]
        if met != left:
            state.together[partner.reaction] += met - left
            changed = True
        link += np.uint64(1)
    changed |= _count_in(state, s, entry(network, new, column))
    if changed:
        mark_changed(state, s)
    return changed


@part
def add(network: Network, state: State, s: int, site: int) -> None:
    state.site[state.pool.end[s]] = site
    state.pool.end[s] += 1
    tally(network, state, s, site, 1)


@part
def remove(network: Network, state: State, s: int, row: int) -> None:
    tally(network, state, s, state.site[row], -1)
    _delete(state, s, row)


@part
def remove_partner(network: Network, state: State, s: int, site: int) -> None:
    """Remove a molecule whose row is not known: by a search if the list is short, else lazily."""
    tally(network, state, s, site, -1)
    if listed(state.pool, s) <= _SHORT_LIST:
        row = state.pool.start[s]
        while state.site[row] != site:
            row += 1
        _delete(state, s, row)
        return
    here = entry(network, site, network.species[s].column)
    _count_stale(state, s, here, 1)
    if state.stale[here] == _MOST_STALE:
        sweep(network, state, s)


@part
def delete_if_stale(network: Network, state: State, s: int, row: int, site: int) -> bool:
    """Decide whether a row that was picked is stale. If so, delete it and return True."""
    column = network.species[s].column
    if column == NO_COLUMN:
        return False
    here = entry(network, site, column)
    stale = state.stale[here]
    if stale == 0 or below(state.rng, stale + state.present[here]) >= stale:
        return False
    _count_stale(state, s, here, -1)
    _delete(state, s, row)
    return True


@part
def sweep(network: Network, state: State, s: int) -> None:
    """Delete all stale rows of a species."""
    row = state.pool.end[s]
    while state.stock[s].stale > 0:
        row -= 1
        state.totals.work += 1
        here = entry(network, state.site[row], network.species[s].column)
        if state.stale[here] > 0:
            _count_stale(state, s, here, -1)
            _delete(state, s, row)


@kernel
def sweep_all(network: Network, state: State) -> None:
    for s in range(network.species.size):
        sweep(network, state, s)


@part
def note_miss(network: Network, state: State, s: int) -> None:
    """A candidate found too few of a species. Once misses have cost as much as a recount, make one.

    Jumps only ever raise `most`, so without this it would stay high after a crowd had dispersed.
    """
    stock = state.stock[s]
    stock.misses += 1
    if stock.misses > 32 + listed(state.pool, s) // 8:
        most = 0
        for row in range(state.pool.start[s], state.pool.end[s]):
            most = max(most, present(network, state, s, state.site[row]))
        stock.most, stock.misses = most, 0
        mark_changed(state, s)


@part
def tally(network: Network, state: State, s: int, site: int, change: int) -> None:
    """Count one molecule into the table (+1), or out of it (−1)."""
    state.totals.molecules += change
    state.totals.work += 1
    mark_changed(state, s)
    species = network.species[s]
    column, link = species.column, np.int64(species.first_partner)
    if column == NO_COLUMN:
        return
    if change < 0:  # first, since a molecule is no partner to itself
        state.present[entry(network, site, column)] -= 1
    while network.partners[link].column != NO_COLUMN:
        partner = network.partners[link]
        partners = state.present[entry(network, site, partner.column)]
        state.together[partner.reaction] += change * partners
        link += 1
    if change > 0:
        _count_in(state, s, entry(network, site, column))


@part
def _count_in(state: State, s: int, here: int) -> bool:
    """Add one to an entry of the table. Return whether that is a new `most`."""
    count, stock = state.present[here] + 1, state.stock[s]
    state.present[here] = count
    if count <= stock.most:
        return False
    stock.most = count
    return True


@part
def _count_stale(state: State, s: int, here: int, change: int) -> None:
    state.stale[here] = np.int64(state.stale[here]) + change
    state.stock[s].stale += change
    state.totals.stale += change


@part
def _delete(state: State, s: int, row: int) -> None:
    state.pool.end[s] -= 1
    state.site[row] = state.site[state.pool.end[s]]
    mark_changed(state, s)
