"""Random numbers inside a kernel, made a block at a time.

The state is BLOCK independent copies of NumPy's SFC64 generator, side by side, so that the compiler
can advance them with vector instructions. It cannot do that with a library's logarithm or sine,
so those are written out as series, good to about 1e-10, or to 1e-6 for the normal numbers. Single
draws use the first copy.
"""

import math

import numpy as np

from .compiling import kernel, part, subroutine

BLOCK = 64
_U, _F = np.uint64, np.float32
_ATANH = tuple(2 / n for n in range(13, 0, -2))
_ATANH_SINGLE = tuple(map(_F, _ATANH[-4:]))
_SINE = tuple(_F((-1) ** (n // 2) / math.factorial(n)) for n in range(11, 0, -2))
_COSINE = tuple(_F((-1) ** (n // 2) / math.factorial(n)) for n in range(12, -1, -2))
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ROOT_HALF_SINGLE = int(_F(math.sqrt(0.5)).view(np.int32))


def state(rng: np.random.Generator) -> np.ndarray:
    """Four words for each copy of the generator."""
    return rng.bit_generator.random_raw(4 * BLOCK)


@part
def _bits(rng: np.ndarray, lane: int) -> np.uint64:
    a, b, c, counter = rng[lane], rng[BLOCK + lane], rng[2 * BLOCK + lane], rng[3 * BLOCK + lane]
    word = a + b + counter
    rng[lane] = b ^ (b >> _U(11))
    rng[BLOCK + lane] = c + (c << _U(3))
    rng[2 * BLOCK + lane] = ((c << _U(24)) | (c >> _U(40))) + word
    rng[3 * BLOCK + lane] = counter + _U(1)
    return word


@part
def _uniform(rng: np.ndarray, lane: int) -> float:
    """52 random bits under the exponent of 1 make a number in [1, 2). Shift it into (0, 1)."""
    return _U((_bits(rng, lane) >> _U(12)) | _U(1023 << 52)).view(np.float64) - (1 - 2.0**-53)


@part
def uniform(rng: np.ndarray) -> float:
    """Strictly between 0 and 1."""
    return _uniform(rng, 0)


@part
def mark(rng: np.ndarray) -> tuple[int, int, int, int]:
    """The state of the single draws, for `rewind`."""
    return rng[0], rng[BLOCK], rng[2 * BLOCK], rng[3 * BLOCK]


@part
def rewind(rng: np.ndarray, words: tuple[int, int, int, int]) -> None:
    """Have the single draws since `mark` come again."""
    rng[0], rng[BLOCK], rng[2 * BLOCK], rng[3 * BLOCK] = words


@part
def exponential(rng: np.ndarray) -> float:
    return -_log(uniform(rng))


@part
def below(rng: np.ndarray, n: int) -> int:
    """One of 0, ..., n − 1."""
    return int(uniform(rng) * n)


@kernel
def fill_events(rng: np.ndarray, waits: np.ndarray, picks: np.ndarray) -> None:
    """A block of exponential numbers of mean 1, and a block of uniform ones."""
    for lane in range(waits.size):
        waits[lane] = -_log(_uniform(rng, lane))
    for lane in range(picks.size):
        picks[lane] = _uniform(rng, lane)


@subroutine
def fill_normals(rng: np.ndarray, out: np.ndarray) -> None:
    """Standard normal numbers in single precision, by Box and Muller's method.

    One half of a random word gives the radius, which reaches 6.7, and the other half the angle.
    """
    for start in range(0, out.size, 2 * BLOCK):
        first, second = out[start : start + BLOCK], out[start + BLOCK : start + 2 * BLOCK]
        for lane in range(first.size):
            word = _bits(rng, lane)
            first[lane] = (_F(np.int32(word >> _U(33))) + _F(0.5)) * _F(2.0**-31)
            second[lane] = _F(np.int32(word)) * _F(math.pi * 2.0**-32)  # half of the angle
        for lane in range(first.size):
            radius, x = math.sqrt(_F(-2) * _log_single(first[lane])), second[lane]
            sin, cos = x * _series(_SINE, x * x), _series(_COSINE, x * x)
            first[lane] = radius * (cos * cos - sin * sin)
            second[lane] = radius * (_F(2) * sin * cos)


@part
def _log(x: float) -> float:
    """Write x = 2ᵉ·m with m near 1; then log m = 2·artanh((m − 1)/(m + 1))."""
    word = np.float64(x).view(np.int64)
    e = (word - _ROOT_HALF) >> 52
    m = np.int64(word - (e << 52)).view(np.float64)
    s = (m - 1) / (m + 1)
    return np.int32(e) * math.log(2) + s * _series(_ATANH, s * s)


@part
def _log_single(x: np.float32) -> np.float32:
    """The same in single precision, of which a vector instruction handles twice as many."""
    word = _F(x).view(np.int32)
    e = np.int32(word - _ROOT_HALF_SINGLE) >> 23
    m = np.int32(word - (e << 23)).view(np.float32)
    s = (m - _F(1)) / (m + _F(1))
    return _F(np.int32(e)) * _F(math.log(2)) + s * _series(_ATANH_SINGLE, s * s)


@part
def _series(coefficients: tuple[float, ...], x: float) -> float:
    total = coefficients[0]
    for n in range(1, len(coefficients)):
        total = total * x + coefficients[n]
    return total
