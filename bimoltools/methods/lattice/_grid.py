"""The compartments: how they are numbered, and where a jump leads.

A molecule's *site* is one integer. Its low 30 bits are the compartment's number, and the bits above
them are its coordinates, so that a jump is one addition and needs no division.
"""

import math
from typing import NamedTuple

import numpy as np

from .._engine.compiling import part
from .._engine.tables import record

MAX_COMPARTMENTS, MAX_SIDE = 10**9, 10**6
_NUMBER_BITS = 30
NUMBER = 2**_NUMBER_BITS - 1  # site & NUMBER is the compartment's number

_AXIS = record(
    length=int,  # in compartments
    unit=int,  # what one compartment along it adds to a site
    shift=int,  # the place of its coordinate in a site
    mask=int,
)


class Grid(NamedTuple):
    axes: np.ndarray
    directions: np.ndarray  # the axis of each. An axis one compartment long has none
    steps: np.ndarray  # what a jump adds to a site, by direction and coordinate


def grid(shape: tuple[int, ...], walls: str) -> Grid:
    axes, shift = np.zeros(len(shape), _AXIS), _NUMBER_BITS
    for axis, length in enumerate(shape):
        bits = (length - 1).bit_length()
        unit = math.prod(shape[axis + 1 :]) + (1 << shift if bits else 0)
        axes[axis] = (length, unit, shift, 2**bits - 1)
        shift += bits
    directions = axes[axes["length"] > 1].repeat(2)
    steps = np.zeros((directions.size, max(shape)), np.int64)
    for direction, along in enumerate(directions):
        x = np.arange(along["length"])
        to = x + (1 if direction % 2 else -1)
        # A periodic wall leads to the far side. A jump into a reflecting one goes nowhere.
        to = to % x.size if walls == "periodic" else to.clip(0, x.size - 1)
        steps[direction, : x.size] = (to - x) * along["unit"]
    return Grid(axes, directions, steps)


def sites(grid: Grid, x: np.ndarray) -> np.ndarray:
    """The sites of these positions, which are in compartment widths. The upper wall is inside."""
    site = np.zeros(len(x), np.int64)
    for along, axis in zip(x.T, grid.axes, strict=True):
        site += np.minimum(along.astype(int), axis.length - 1) * axis.unit
    return site


@part
def coordinate(axis: np.record, site: int) -> int:
    return (site >> axis.shift) & axis.mask


@part
def site_part(axis: np.record, x: float) -> int:
    """What the position x, in compartment widths, adds to a site. The upper wall is inside."""
    return min(int(x), axis.length - 1) * axis.unit


@part
def neighbour(grid: Grid, site: int, direction: int) -> int:
    return site + grid.steps[direction, np.uint64(coordinate(grid.directions[direction], site))]
