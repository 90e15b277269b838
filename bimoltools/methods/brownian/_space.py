"""The geometry of the box: its axes, its distances and what a wall does."""

import math
from typing import NamedTuple

import numpy as np

from .._engine.compiling import part, subroutine
from .._engine.random import uniform

Point = tuple[float, float, float]
NOWHERE = (math.nan, math.nan, math.nan)

# A walk strays this many standard deviations in one direction with the chance 2Φ(−5) = 5.7e-7.
_SAFETY = 5.0


class Space(NamedTuple):
    axes: int  # a flat box has 2, and a nominal side along z, where every molecule is at 0
    size: Point
    periodic: bool
    mirrors: bool  # whether a partner's mirror images count
    leap: bool
    dt: float


@part
def point(position: np.ndarray, i: int) -> Point:
    row = np.uint32(i)  # an index without a sign needs no test for counting from the end
    return position[0, row], position[1, row], position[2, row]


@part
def put(position: np.ndarray, i: int, place: Point) -> None:
    position[0, i], position[1, i], position[2, i] = place


@part
def fold(space: Space, axis: int, x: float) -> float:
    """Bring a coordinate back into the box, from any distance and with no branch."""
    side = space.size[axis]
    period = side if space.periodic else 2 * side
    x = abs(x - period * np.floor(x * (1 / period)))
    mirrored = abs(2 * side - x)
    return x if x < mirrored else mirrored


@part
def distance2(space: Space, p: Point, q: Point) -> float:
    total = 0.0
    for axis in range(3):
        gap = abs(p[axis] - q[axis])
        if space.periodic:
            gap = min(gap, space.size[axis] - gap)
        total += gap * gap
    return total


@subroutine
def images(space: Space, p: Point, q: Point, radius: float) -> int:
    """How many of q and its mirror images lie within the radius of p, given that q does."""
    if not space.mirrors:
        return 1
    count, z_gaps = 0, _gaps2(space, p, q, 2)
    for x in _gaps2(space, p, q, 0):
        for y in _gaps2(space, p, q, 1):
            for z in z_gaps:
                count += x + y + z < radius * radius
    return count


@part
def _gaps2(space: Space, p: Point, q: Point, axis: int) -> tuple[float, float]:
    """Along one axis, the squared distance from p to q, and to q's image in the nearer wall."""
    x, y = p[axis], q[axis]
    mirrored = min(x + y, 2 * space.size[axis] - x - y) if axis < space.axes else np.inf
    return (x - y) ** 2, mirrored**2


@subroutine
def in_ball(
    space: Space, rng: np.ndarray, centre: Point, radius: float, most_images: float
) -> Point:
    """A place near the centre, drawn just where and as often as pairs bind; or else NOWHERE."""
    x = y = z = 1.0
    while x * x + y * y + z * z >= 1:
        x, y = 2 * uniform(rng) - 1, 2 * uniform(rng) - 1
        z = 2 * uniform(rng) - 1 if space.axes == 3 else 0.0
    free = centre[0] + radius * x, centre[1] + radius * y, centre[2] + radius * z
    for axis in range(3):
        if not (space.mirrors or space.periodic or 0 <= free[axis] <= space.size[axis]):
            return NOWHERE
    place = fold(space, 0, free[0]), fold(space, 1, free[1]), fold(space, 2, free[2])
    # Folding reaches a place once for each image, but binding counts only so many of them.
    return place if uniform(rng) * images(space, centre, place, radius) < most_images else NOWHERE


@part
def safe_steps(space: Space, gap: float, variance: float) -> float:
    """For how many steps, each of this variance, a gap is all but sure to stay open."""
    gap = max(gap, 0.0)
    return np.floor(gap * gap * (1 / (_SAFETY**2 * variance))) if space.leap else 0.0
