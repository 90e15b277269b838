"""A sum tree: choosing among n weights, or changing one, takes log₂ n steps.

Node 1 is the root, and node i holds the sum of nodes 2i and 2i + 1. The weights are the leaves, in
the second half of the array.
"""

import math

import numpy as np

from .compiling import part

_ONE = np.uint64(1)  # unsigned indices spare numba its test for negative ones


def plant(weights: np.ndarray) -> np.ndarray:
    """A tree of these weights, with two leaves at least."""
    leaves = 1 << max(len(weights) - 1, 1).bit_length()
    tree = np.zeros(2 * leaves)
    tree[leaves : leaves + len(weights)] = weights
    while leaves := leaves // 2:
        tree[leaves : 2 * leaves] = tree[2 * leaves : 4 * leaves].reshape(-1, 2).sum(axis=1)
    return tree


@part
def total(tree: np.ndarray) -> float:
    return tree[1]


@part
def set_weight(tree: np.ndarray, index: int, weight: float) -> None:
    """Each sum above the leaf is formed afresh, so rounding errors do not build up."""
    node = np.uint64(tree.size // 2) + np.uint64(index)
    tree[node] = weight
    while node > _ONE:
        weight += tree[node ^ _ONE]
        node >>= _ONE
        tree[node] = weight


@part
def find(tree: np.ndarray, share: float) -> tuple[np.uint64, float]:
    """Lay the weights end to end, and take the point at this share of their total.

    Return the weight in which it falls, and how far into it. Check the two with `holds`.
    """
    node, point, leaves = _ONE, share * tree[1], np.uint64(tree.size // 2)
    while node < leaves:
        node, point = _descend(node, point, tree[node + node])
    return node - leaves, point


@part
def find_many(tree: np.ndarray, points: np.ndarray, found: np.ndarray, n: int) -> None:
    """As `find`, for n points, in place and a level at a time, so that the searches overlap."""
    whole, left, leaves = tree[1], tree[2], 2
    for q in range(n):
        found[q], points[q] = _descend(_ONE, points[q] * whole, left)
    while 2 * leaves < tree.size:
        for q in range(n):
            node = np.uint64(found[q])
            found[q], points[q] = _descend(node, points[q], tree[node + node])
        leaves *= 2
    for q in range(n):
        found[q] -= leaves


@part
def holds(tree: np.ndarray, index: int, point: float) -> bool:
    """False in the one case in about 1e15 where rounding has put a point at its weight's end."""
    return point < (1 - 1e-15) * tree[np.uint64(tree.size // 2) + np.uint64(index)]


@part
def _descend(node: np.uint64, point: float, left: float) -> tuple[np.uint64, float]:
    """Go to the left child, whose weight is `left`, or past it to the right one.

    The processor could not guess the outcome of an `if` here, and with AVX2 the compiler makes one
    even of `left * (point >= left)`. That would triple the cost of a jump in a large network.
    """
    right = 0.5 + math.copysign(0.5, point - left)  # 1 or 0
    return node + node + np.uint64(point >= left), point - left * right
