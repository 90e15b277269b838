"""Molecules at a wall, half a compartment from the centre of the one that counts them.

A molecule that a face makes or lets go starts there. It reacts at the face, or else it gets away
to the centre, before anything else happens.
"""

from .._engine.compiling import part
from .._engine.pool import NONE
from .._engine.random import uniform
from . import _grid
from ._grid import Grid
from ._network import Network
from ._state import State


@part
def face_under(network: Network, grid: Grid, state: State, s: int, site: int) -> int:
    """The face that holds a molecule, or NONE. At an edge, each has its share of the molecules."""
    found, total = NONE, 0.0
    for face in range(network.held.shape[1]):
        axis = grid.axes[face // 2]
        if _grid.coordinate(axis, site) == (axis.length - 1) * (face % 2):
            share = network.held[s, face]
            total += share
            if uniform(state.rng) * total < share:
                found = face
    return found


@part
def settle(network: Network, state: State) -> tuple[int, int]:
    """Settle the fate of one waiting molecule. Return its reaction and its row, or NONE twice."""
    totals, s = state.totals, 0
    while not state.stock[s].waiting:
        s += 1
    state.stock[s].waiting -= 1
    totals.waiting -= 1
    point, species = uniform(state.rng), network.species[s]
    for n in range(species.reactions_start, species.reactions_end):
        r = network.reactions_of[n]
        reaction = network.reactions[r]
        point -= reaction.chance * (reaction.face == totals.face)
        if point < 0:
            row = state.pool.end[s] - 1  # the newest are last
            while state.site[row] != totals.site:
                row -= 1
            return r, row
    return NONE, NONE
