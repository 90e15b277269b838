"""How many other molecules surround a pair when it reacts, as the rate equations have it.

These are averages over time, in which each moment counts by how fast the pair is then reacting.
"""

import warnings
from typing import NamedTuple

import numpy as np
import scipy

from .kinetics import Kinetics

_MOST_STEPS = 2000  # of the rate equations; only an oscillation takes so many
_MANY = 100  # molecules, beside which one more or less does not matter


class Surroundings(NamedTuple):
    """Numbers of molecules, by pair and species."""

    counts: np.ndarray
    others: np.ndarray  # the same, without the pair's own two molecules


def expected(kinetics: Kinetics) -> Surroundings:
    """From the model alone, by following the rate equations from the initial counts.

    They are followed for a thousand times the slowest reaction's time. So a reaction that goes on
    for ever gets the steady state, and one that runs out gets the middle of its course.
    """
    times, counts = _solve_rate_equations(kinetics)
    a, b = kinetics.partners.T
    durations = np.diff(times, prepend=0) + np.diff(times, append=times[-1])  # the trapezoid rule
    weights = counts[:, a] * counts[:, b] * durations[:, None]
    means = weights.T @ counts / np.maximum(weights.sum(axis=0), 1e-300)[:, None]
    own = (kinetics.partners[:, :, None] == np.arange(kinetics.missing)).sum(axis=1)
    # If N molecules could be of a species and n are, then one of them sees n·(N − 1)/N others.
    scarce = (own > 0) & (means < _MANY)
    most = np.full(kinetics.missing, np.inf)
    for s in np.flatnonzero(scarce.any(axis=0)).tolist():
        most[s] = _most_possible(kinetics, s)
    return Surroundings(means, means * np.maximum(1 - own / most, 0))


def _solve_rate_equations(kinetics: Kinetics) -> tuple[np.ndarray, np.ndarray]:
    changes = kinetics.made - kinetics.consumed
    start = np.array(list(kinetics.model.initial.values()), float)
    horizon = 1e3 / max(kinetics.coefficient[kinetics.coefficient > 0].min(), 1e-100)

    def slopes(time: float, counts: np.ndarray) -> np.ndarray:
        return kinetics.propensities(np.maximum(counts, 0)) @ changes

    solver = scipy.integrate.LSODA(slopes, 0, start, horizon, rtol=1e-5, atol=1e-8)
    times, counts = [0.0], [start]
    with warnings.catch_warnings(action="ignore"):  # if the solver fails, its steps so far will do
        while solver.status == "running" and len(times) < _MOST_STEPS:
            solver.step()
            if not np.isfinite(solver.y).all() or solver.y[kinetics.partners].max() > 1e7:
                break
            times.append(solver.t)
            counts.append(np.where(solver.y > 1e-6, solver.y, 0))
    return np.array(times), np.array(counts)


def _most_possible(kinetics: Kinetics, s: int) -> float:
    """The most molecules of a species that the conservation laws allow; 1 at least."""
    changes = (kinetics.made - kinetics.consumed).T
    start = np.array(list(kinetics.model.initial.values()))
    best = scipy.optimize.linprog(-changes[s], A_ub=-changes, b_ub=start)
    return max(start[s] - best.fun, 1.0) if best.success else np.inf
