"""Lists of molecules: in one array, each species has a stretch, with room to grow at its end."""

from typing import NamedTuple

import numpy as np

from ...model import Model
from .compiling import part

MAX_MOLECULES = 10**7
NONE = -1  # in place of a row, or of any other index


class Pool(NamedTuple):
    """Species s has the rows from start[s] up to end[s], and room up to start[s + 1]."""

    start: np.ndarray
    end: np.ndarray

    def rows(self) -> list[slice]:
        return [slice(*ends) for ends in zip(self.start.tolist(), self.end.tolist(), strict=False)]


def scatter(model: Model, rng: np.random.Generator) -> tuple[Pool, np.ndarray]:
    """The initial molecules' positions, as given or else uniform in each species' region."""
    counts = np.array(list(model.initial.values()))
    pool = _layout(counts, counts + 32)
    position, rows = np.zeros((pool.start[-1], model.box._axes)), pool.rows()
    for name, own in zip(model.species, rows, strict=True):
        if name not in model.positions:
            rng.random(out=position[own])
    for x, side in zip(position.T, model.box.size, strict=True):
        x *= side
    for name, own in zip(model.species, rows, strict=True):
        if name in model.positions:
            position[own] = model._points[name]
        elif name in model.regions:
            for axis, (low, high) in enumerate(model._bounds(name).tolist()):
                position[own, axis] *= (high - low) / model.box.size[axis]
                position[own, axis] += low
    return pool, position


def widened(pool: Pool, spare: np.ndarray) -> Pool:
    """The same lists, laid out so that each species has well over `spare` free rows."""
    counts, room = pool.end - pool.start[:-1], np.diff(pool.start)
    wanted = (counts + spare) * 3 // 2 + 32
    return _layout(counts, np.where((spare > 0) & (3 * wanted > 4 * room), wanted, room))


def transfer(old: Pool, source: np.ndarray, new: Pool, target: np.ndarray) -> None:
    """Copy each molecule's row from one layout to another."""
    for old_rows, new_rows in zip(old.rows(), new.rows(), strict=True):
        target[new_rows] = source[old_rows]


def _layout(counts: np.ndarray, room: np.ndarray) -> Pool:
    start = np.append(0, np.cumsum(room))
    return Pool(start, start[:-1] + counts)


@part
def listed(pool: Pool, s: int) -> int:
    return pool.end[s] - pool.start[s]
