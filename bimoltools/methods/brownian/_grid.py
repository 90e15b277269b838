"""One grid of cells for all species, whose cost follows the molecules and not the box.

A cell is twice as wide as the search must reach, so a molecule's partners lie in the 2 × 2 × 2
cells round the nearest corner. Cells are not stored. Each has a key, whose last bits name a bucket,
and the molecules of a bucket are chained together. There are about as many buckets as molecules.

Most cells round a molecule hold no partner, and a bitmap shows that without a visit to their
buckets. More of the key's last bits name a byte in it. A molecule sets one bit of that byte, which
its species and the key's next three bits choose. A clear bit proves that the species is not there.
"""

import math

import numpy as np

from .._engine.compiling import part, subroutine
from .._engine.pool import NONE
from ._space import Space, distance2, point, safe_steps
from ._state import BLOCK, BYTES, Grid, State
from ._tables import Tables
from ._tosses import toss_pair

# The key of the cell (x, y, z) is its product with these odd numbers. They were found by a search,
# so that two cells whose keys share their last m bits are over 0.75·2^(m/3) apart, for m from 10
# to 28. That is nearly as far as can be, and saves a quarter of the visits to cells.
_STRIDES = (1, 0x78DC947B, 0x3B464DF5)
_MOST_CELLS = 2.0**29  # along an axis
_ANY_SPECIES = 0xFFFFFF


@part
def flag(s: int) -> int:
    """The bit of a species in a byte. It is repeated, so that a shift turns it round the byte."""
    return 0x010101 << (s & 7)


@subroutine
def toss_pairs(tables: Tables, space: Space, state: State) -> float:
    """Toss for the grid's pairs. Return for how many steps none of them can touch.

    A leap can only be as long as the search has seen. So each search looks a little beyond the
    nearest pair of the last, if that is far enough for a leap and takes in few enough molecules.
    """
    survey, queued, nearest = state.grid.survey, state.clock.queued, -1.0
    while nearest < 0:
        state.clock.queued = queued
        may_leap = safe_steps(space, survey.horizon - survey.radius, survey.variance) > 0
        reach = survey.horizon if may_leap else survey.radius
        nearest = _sweep(tables, space, state, reach)
        if nearest < 0:
            survey.horizon /= 2
    if nearest < reach:
        survey.horizon = nearest
    survey.horizon = min(1.3 * max(survey.horizon, survey.radius), max(space.size))
    return safe_steps(space, min(nearest, reach) - survey.radius, survey.variance)


@part
def _sweep(tables: Tables, space: Space, state: State, reach: float) -> float:
    """Return the distance of the nearest pair that was met, or −1 if the reach proves too long."""
    clock, grid, nearest2 = state.clock, state.grid, np.inf
    survey, block = grid.survey, grid.block
    _clear(space, grid, reach)
    budget = clock.work + 4 * clock.molecules if reach > survey.radius else np.inf
    for s in range(grid.roles.size):
        role, start, end = grid.roles[s], state.pool.start[s], state.pool.end[s]
        # A species that may meet its own kind seeks and is stored in one pass.
        own_kind = role.seeks != 0 and role.stored and tables.pair_of[s, s] != NONE
        if role.seeks:
            for first in range(start, end, BLOCK):
                _find_keys(space, survey, block, state.position, first, end)
                for n in range(_sift(grid, state.molecules, s, own_kind)):
                    _list_cells(grid, np.int64(block.near[n]), role.seeks)
                nearest2 = min(nearest2, _visit(tables, space, state, NONE, 0.0))
                if clock.work > budget:
                    return -1.0
        if role.stored and not own_kind:
            for first in range(start, end, BLOCK):
                if not role.seeks or end - start > BLOCK:  # or else the block still holds them
                    _find_keys(space, survey, block, state.position, first, end)
                bits = survey.bits
                for n in range(block.count):
                    _store(grid, state.molecules, bits, s, first + n, block.own[n])
    clock.work += clock.molecules
    return math.sqrt(nearest2)


@part
def toss_new(tables: Tables, space: Space, state: State, i: int, spared: int, after: float) -> None:
    """Toss for one new molecule with its partners in the grid. It makes up a block by itself."""
    _find_keys(space, state.grid.survey, state.grid.block, state.position, i, i + 1)
    _list_cells(state.grid, 0, _ANY_SPECIES)
    _visit(tables, space, state, spared, after)


@part
def insert(state: State, i: int) -> None:
    """Store the molecule for which `toss_new` has just tossed, if its species is stored."""
    grid, s = state.grid, np.int64(state.molecules[i].species)
    if grid.roles[s].stored:
        _store(grid, state.molecules, grid.survey.bits, s, i, grid.block.own[0])


@part
def _clear(space: Space, grid: Grid, reach: float) -> None:
    """Lay out empty cells that are at least twice the reach wide."""
    survey = grid.survey
    for axis in range(3):
        cells = int(min(max(space.size[axis] / (2.000001 * reach), 1.0), _MOST_CELLS))
        survey.scale[axis], survey.last[axis] = 2 * cells / space.size[axis], cells - 1
    survey.bits = 7
    while 1 << survey.bits < BYTES * survey.stored:
        survey.bits += 1
    size = 1 << survey.bits
    for n in range(size // BYTES):
        grid.heads[n] = NONE
    for n in range(size):
        grid.occupied[n] = 0
    grid.occupied[size] = 0xFF  # the byte after the last stands in for the first


@subroutine
def _find_keys(
    space: Space, survey: np.record, block: np.record, position: np.ndarray, first: int, end: int
) -> None:
    """Fill the block with the rows from `first`. The loop is compiled to vector instructions."""
    block.first, block.count = first, min(BLOCK, end - first)
    scale = survey.scale[0], survey.scale[1], survey.scale[2]
    last = survey.last[0], survey.last[1], survey.last[2]
    for n in range(block.count):
        own_key = corner_key = 0
        for axis in range(3):
            x = position[axis, np.uint64(first + n)]
            own, low, high = _cells(x * scale[axis], last[axis], space.periodic)
            own_key += own * _STRIDES[axis]
            corner_key += low * _STRIDES[axis]
            block.across[axis, n] = np.uint32(np.int32(high - low) * _STRIDES[axis])
        block.own[n], block.corner[n] = np.uint32(own_key), np.uint32(corner_key)


@part
def _cells(half_cells: float, last: np.int32, periodic: bool) -> tuple[np.int32, ...]:
    """Along one axis, a molecule's own cell, and the cells on each side of the nearest corner.

    They are kept to 32 bits, of which a vector instruction handles twice as many.
    """
    half = min(np.int32(half_cells), np.int32(2 * last + 1))
    own, high = np.int32(half >> 1), np.int32(np.int32(half + 1) >> 1)
    if periodic & (last > 0) & ((high == np.int32(0)) | (high > last)):
        return own, last, np.int32(0)
    return own, np.int32(high - 1), high


@part
def _sift(grid: Grid, molecules: np.ndarray, s: int, store: bool) -> int:
    """List the molecules of the block that may have a partner near them, and return how many.

    The bitmap shows that with no branch to guess wrongly, and for two cells at a time, since
    neighbours along x have neighbouring bytes.
    """
    block, bits, partners, found = grid.block, grid.survey.bits, grid.roles[s].seeks, 0
    for n in range(block.count):
        corner, y, z = np.int64(block.corner[n]), block.across[1, n], block.across[2, n]
        seen = 0
        for key in (corner, corner + y, corner + z, corner + y + z):
            seen |= _look(grid.occupied, bits, key, partners)
        wraps_along_x = block.across[0, n] != 1
        block.near[np.uint32(found)] = n  # the next overwrites it, unless it is counted
        found += (seen != 0) | wraps_along_x
        if store:
            _store(grid, molecules, bits, s, block.first + n, block.own[n])
    return found


@part
def _look(occupied: np.ndarray, bits: int, key: int, flags: int) -> np.int64:
    """The bytes of this key and of the next, with only the bits of these species left."""
    byte = np.uint64(key & ((1 << bits) - 1))
    two_bytes = np.int64(occupied[byte]) | np.int64(occupied[byte + np.uint64(1)]) << 8
    return two_bytes & (flags >> (key >> bits & 7))


@part
def _bucket(bits: int, key: int) -> np.uint32:
    return np.uint32(key & ((1 << bits) // BYTES - 1))


@part
def _store(grid: Grid, molecules: np.ndarray, bits: int, s: int, i: int, key: int) -> None:
    """Set a molecule's bit, and put the molecule at the head of its bucket's chain."""
    grid.occupied[np.uint32(key & ((1 << bits) - 1))] |= flag(s) >> (key >> bits & 7) & 0xFF
    molecule, bucket = molecules[np.uint32(i)], _bucket(bits, key)
    molecule.key, molecule.next = key, grid.heads[bucket]
    grid.heads[bucket] = i


@part
def _list_cells(grid: Grid, n: int, partners: int) -> None:
    """List a visit to each cell round molecule n of the block that may hold one of its partners."""
    block, bits = grid.block, grid.survey.bits
    corner, i, visits = block.corner[n], block.first + n, block.visits
    x, y, z = block.across[0, n], block.across[1, n], block.across[2, n]
    for cell in range(8):  # its three bits say along which axes to go across
        key = corner + x * (cell & 1) + y * (cell >> 1 & 1) + z * (cell >> 2)
        block.visitor[np.uint32(visits)], block.visited[np.uint32(visits)] = i, np.uint32(key)
        visits += _look(grid.occupied, bits, key, partners) & 0xFF != 0
    block.visits = visits


@part
def _drop_idle_visits(grid: Grid, molecules: np.ndarray, pair_of: np.ndarray) -> int:
    """Drop each visit to a chain of one molecule that is no partner. Return how many are left.

    In a large network that is most of them. With no branch, the loads from memory overlap too.
    """
    block, bits, left = grid.block, grid.survey.bits, 0
    for n in range(block.visits):
        i, key = block.visitor[n], block.visited[n]
        head = molecules[np.uint32(grid.heads[_bucket(bits, key)])]
        block.visitor[np.uint32(left)], block.visited[np.uint32(left)] = i, key
        left += (pair_of[np.uint32(head.species)] != NONE) | (head.next != NONE)
    return left


@part
def _visit(tables: Tables, space: Space, state: State, spared: int, after: float) -> float:
    """Make the visits on the list, and return the least squared distance between partners.

    A new molecule tries all that it finds. Any other tries only those in earlier rows, so that
    each pair is met once.
    """
    grid, molecules, position = state.grid, state.molecules, state.position
    block, bits = grid.block, grid.survey.bits
    visitor = molecules[block.first]  # it stands for the whole block
    is_new, pair_of = not visitor.present, tables.pair_of[visitor.species]
    useful = _drop_idle_visits(grid, molecules, pair_of)
    nearest2, tried = np.inf, block.visits - useful
    for n in range(useful):
        i, key = np.int64(block.visitor[n]), block.visited[n]
        j = np.int64(grid.heads[_bucket(bits, key)])
        while j != NONE:
            other = molecules[np.uint32(j)]
            c = np.int64(pair_of[np.uint32(other.species)])
            if (other.key == key) & (c != NONE) & (is_new | (j < i)):
                apart2 = distance2(space, point(position, i), point(position, j))
                nearest2 = min(nearest2, apart2)
                touching = apart2 < tables.channels[np.uint32(c)].radius ** 2
                if touching and grid.serves[c] and other.present and j != spared:
                    toss_pair(tables, space, state, c, i, j, after)
            j = np.int64(other.next)
            tried += 1
    state.clock.work += tried
    block.visits = 0
    return nearest2
