"""The integral equation for the radial distribution g(r) round a reaction ball of radius 1.

Extended oddly, u = r·g obeys u = φ * (u − P·χ·u), where φ is one Gaussian step of width γ and χ
marks the ball. Summing over all numbers of steps leaves an equation on the ball alone,

    u(r) + P ∫₀¹ G(r, s) u(s) ds = r,    G(r, s) = [H((r − s)/γ) − H((r + s)/γ)] / γ,

with H(y) = Σₙ (exp(−y²/2n) − 1)/√(2πn). Nothing is cut off at large r, and H is smooth, so
Gauss–Legendre quadrature converges spectrally.
"""

import functools
import math

import numpy as np
import scipy

from ._numerics import invert

SMALLEST_GAMMA = 0.002  # the nodes number 3/γ
_THIN_LAYER = 0.02
_NEAR, _TERMS = 3.5, np.arange(45)  # the reach of the Taylor series of H, and its terms
_POWERS_OF_GAMMA = -(2.0 * _TERMS + 1)  # in the terms of G


@functools.lru_cache(maxsize=2**14)  # the warnings ask again for what the calibration found
def kappa(P: float, gamma: float) -> float:
    """κ = P ∫₀¹ 4πr²g(r) dr."""
    if P == 0:
        return 0.0
    if gamma >= _THIN_LAYER:
        r, w, u = _solve(P, gamma)
        return 4 * math.pi * P * float((w * r) @ u)
    return _continuum(P, gamma, 1 - recession(P) * gamma)


def profile(r: np.ndarray, P: float, gamma: float) -> np.ndarray:
    """g(r), from the equation itself once u is known at the nodes."""
    s, w, u = _solve(P, gamma)
    r = np.maximum(r, 1e-5 * min(gamma, 1.0))  # g is flat at 0, where u/r is 0/0
    return np.clip(1 - P * (_green(r, s, gamma) @ (w * u)) / r, 0.0, 1.0)


def absorbed_share(x: float) -> float:
    """1 − tanh(x)/x: the rate of a partly absorbing ball over that of a perfect one."""
    if x < 0.02:  # the difference loses its digits
        return x**2 / 3 - 2 * x**4 / 15 + 17 * x**6 / 315 - 62 * x**8 / 2835
    return 1 - math.tanh(x) / x


def _continuum(P: float, gamma: float, radius: float) -> float:
    """κ for a ball that absorbs continuously, at the rate that removes a share P in one step."""
    x = radius * math.sqrt(-2 * math.log1p(-P)) / gamma if P < 1 else math.inf
    return 2 * math.pi * gamma**2 * radius * absorbed_share(x)


@functools.lru_cache(maxsize=64)
def recession(P: float) -> float:
    """By how many step lengths the ball seems smaller than a continuously absorbing one.

    Short steps matter only in a thin layer at the surface, whose shape depends on P alone. So
    one solution gives this number for every smaller γ. At P = 1 it is 0.5826.
    """
    target = kappa(P, _THIN_LAYER)
    radius = invert(lambda radius: _continuum(P, _THIN_LAYER, radius), target, 1.0, 2.0)
    return (1 - radius) / _THIN_LAYER


def _solve(P: float, gamma: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    r, w, matrix = _discretise(gamma)
    _, _, u, _ = scipy.linalg.lapack.dgesv(np.eye(r.size) + P * matrix, r)  # solve, less its checks
    return r, w, u


@functools.lru_cache(maxsize=8)
def _discretise(gamma: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    r, w = gauss_nodes(8 + int(3 / gamma))
    if 2 / gamma >= _NEAR:
        return r, w, _green(r, r, gamma) * w
    # With long steps, G is a series in 1/γ, whose terms serve every radius that is tried.
    return r, w, (gamma**_POWERS_OF_GAMMA @ _long_step_terms(r.size)).reshape(r.size, r.size)


@functools.cache
def _long_step_terms(n: int) -> np.ndarray:
    """Each row is a matrix, laid flat."""
    (s, w), j = gauss_nodes(n), _TERMS[:, None, None]
    r = s[:, None]
    terms = _taylor()[j] * ((-((r - s) ** 2) / 2) ** j - (-((r + s) ** 2) / 2) ** j) * w
    return terms.reshape(j.size, -1)


@functools.lru_cache(maxsize=64)
def gauss_nodes(n: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss–Legendre nodes and weights between 0 and 1."""
    x, w = scipy.special.roots_legendre(n)
    return (x + 1) / 2, w / 2


def _green(r: np.ndarray, s: np.ndarray, gamma: float) -> np.ndarray:
    r = r[..., None]
    direct, mirrored = _all_steps(np.abs([r - s, r + s]) / gamma)
    return (direct - mirrored) / gamma


def _all_steps(y: np.ndarray) -> np.ndarray:
    """H(y) for y ≥ 0: by its Taylor series near 0, and by Poisson summation further out."""
    near, middle = y < _NEAR, (y >= _NEAR) & (y < 16)
    H = -y - scipy.special.zeta(0.5) / math.sqrt(2 * math.pi)
    poles = np.sqrt(4j * math.pi * np.arange(1, 15))
    H[middle] += 2 * (np.exp(-y[middle, None] * poles) / poles).real.sum(axis=1)
    H[near] = np.vander(-(y[near] ** 2) / 2, _TERMS.size, increasing=True) @ _taylor()
    return H


@functools.cache
def _taylor() -> np.ndarray:
    """The coefficients of H in powers of −y²/2."""
    j = _TERMS
    return (
        (j > 0) * scipy.special.zeta(j + 0.5) / scipy.special.factorial(j) / math.sqrt(2 * math.pi)
    )
