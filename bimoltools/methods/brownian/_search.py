"""Finding the pairs that touch, and for how many steps no pair can.

Where two species have few pairs of molecules, all are tried. The rest share one grid.
"""

import math

import numpy as np

from .._engine.compiling import part, subroutine
from .._engine.pool import NONE, listed
from . import _grid
from ._space import Space, distance2, point, safe_steps
from ._state import State
from ._tables import Tables
from ._tosses import toss_pair

# In units of one distance, the cost of a molecule in the grid, and that of using the grid at all.
_GRID_COST, _GRID_OVERHEAD = 6, 100


@part
def toss_pairs(tables: Tables, space: Space, state: State) -> float:
    """Toss for every pair within its radius. Return for how many steps no pair can touch."""
    clock, survey, pool, idle = state.clock, state.grid.survey, state.pool, np.inf
    if clock.changed:
        _survey(tables, state)
        clock.changed = False
    for n in range(survey.direct):
        c, nearest2 = state.direct[n], np.inf
        pair = tables.channels[c]
        a, b = pair.reactants[0], pair.reactants[1]
        if listed(pool, a) > listed(pool, b):
            a, b = b, a  # so that the inner loop is the longer
        for i in range(pool.start[a], pool.end[a]):
            first = i + 1 if a == b else pool.start[b]
            nearest2 = min(nearest2, _try_list(tables, space, state, c, i, first, b, NONE, 0.0))
        idle = min(idle, safe_steps(space, math.sqrt(nearest2) - pair.radius, pair.variance))
    if survey.stored:
        idle = min(idle, _grid.toss_pairs(tables, space, state))
    return idle


@part
def toss_partners(
    tables: Tables, space: Space, state: State, i: int, spared: int, after: float
) -> None:
    """Toss for a new molecule with each partner within reach, except `spared`."""
    s = state.molecules[i].species
    species = tables.species[s]
    for n in range(species.first_pair, species.last_pair):
        c = tables.pairs_by_species[n]
        if not state.grid.serves[c]:
            reactants = tables.channels[c].reactants
            other = reactants[0] + reactants[1] - s
            _try_list(tables, space, state, c, i, state.pool.start[other], other, spared, after)
    role = state.grid.roles[s]
    if role.seeks or role.stored:
        _grid.toss_new(tables, space, state, i, spared, after)


@part
def _try_list(
    tables: Tables,
    space: Space,
    state: State,
    c: int,
    i: int,
    first: int,
    s: int,
    spared: int,
    after: float,
) -> float:
    """Try i with species s, from the row `first` on. Return the least squared distance."""
    here, radius2, nearest2 = point(state.position, i), tables.channels[c].radius ** 2, np.inf
    for j in range(first, state.pool.end[s]):
        apart2 = distance2(space, here, point(state.position, j))
        nearest2 = min(nearest2, apart2)
        if apart2 < radius2 and state.molecules[j].present and j != spared:
            toss_pair(tables, space, state, c, i, j, after)
    state.clock.work += state.pool.end[s] - first
    return nearest2


@subroutine
def _survey(tables: Tables, state: State) -> None:
    """Choose the cheaper search for each pair of species, and give each species its role.

    In the grid a molecule looks for partners in earlier rows, and is then stored for later ones.
    So the first species of a pair need not look, and the second need not be stored, unless a new
    molecule may come to look for it.
    """
    grid, survey, pool = state.grid, state.grid.survey, state.pool
    survey.direct, survey.stored, survey.radius, survey.variance = 0, 0, 0.0, 0.0
    for role in grid.roles:
        role.stored, role.seeks = False, 0
    first, end = tables.pairs
    for c in range(first, end):
        pair = tables.channels[c]
        a, b = pair.reactants[0], pair.reactants[1]
        a, b = min(a, b), max(a, b)
        distances = listed(pool, a) * (listed(pool, b) - (a == b)) / (1 + (a == b))
        in_grid = _GRID_OVERHEAD / (end - first)
        for s in (a, b):  # a species shares its cost among its pairs
            species = tables.species[s]
            in_grid += _GRID_COST * listed(pool, s) / (species.last_pair - species.first_pair)
        grid.serves[c] = distances > in_grid
        if grid.serves[c]:
            grid.roles[a].stored = True
            grid.roles[b].seeks |= _grid.flag(a)
            grid.roles[b].stored |= tables.species[b].sought
            survey.radius = max(survey.radius, pair.radius)
            survey.variance = max(survey.variance, pair.variance)
        elif distances > 0:
            state.direct[survey.direct] = c
            survey.direct += 1
    for s in range(grid.roles.size):
        survey.stored += listed(pool, s) * grid.roles[s].stored
    state.clock.work += end - first
