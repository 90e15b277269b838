"""Numerical tools that the theory shares."""

import functools
import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy


def elementwise(function: Callable[..., float]) -> Callable[..., Any]:
    """Let a function of numbers take arrays too, broadcast against each other."""

    @functools.wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        if not any(np.ndim(value) for value in (*args, *kwargs.values())):
            return float(function(*args, **kwargs))
        values = inspect.signature(function).bind(*args, **kwargs).args
        return np.vectorize(function, otypes=[float])(*values)

    return wrapper


def invert(rising: Callable[[float], float], value: float, guess: float, top: float) -> float:
    """The x in (0, top] at which `rising` takes `value`, or `top` if it stays below that."""
    if value == 0:
        return 0.0
    start = min(guess, top)

    # Most of our functions are close to powers, which are straight lines in logarithms. A miss
    # that rounds to 0 ends the search.
    @functools.cache
    def miss(log_ratio: float) -> float:
        ratio = rising(min(start * math.exp(log_ratio), top)) / value
        return round(math.log(max(ratio, 1e-300)), 12)

    low = high = 0.0
    step = min(abs(miss(0.0)), 1.0)  # which reaches the root at once, if the power is 1 or more
    while miss(high) < 0:
        if start * math.exp(high) >= top:
            return top
        low, high, step = high, high + step, 1.0
    while miss(low) > 0:
        low, high, step = low - step, low, 1.0
    root = low if low == high else scipy.optimize.brentq(miss, low, high, xtol=1e-13)
    return min(start * math.exp(root), top)


def log_nodes(start: float, stop: float, step: float = 0.2) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights of the trapezoid rule in log t, which suits sums of exponentials."""
    t = np.exp(np.arange(math.log(start), math.log(stop) + step, step))
    return t, step * t


def round_up(x: float, digits: int = 4) -> str:
    """`x` as text, never rounded down, so that a smallest value in a message does work."""
    unit = 10.0 ** (math.floor(math.log10(x)) - digits + 1)
    return f"{(math.floor(x / unit) + 1) * unit:.{digits}g}"
