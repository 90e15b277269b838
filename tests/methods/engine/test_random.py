import numba
import numpy as np
from scipy import special, stats

from bimoltools.methods._engine import random as _random


@numba.njit
def fill_normals(state, out):
    _random.fill_normals(state, out)


def numpy_words(state, rounds):
    """What NumPy's own SFC64 gives from each lane's state, by round and lane."""
    lanes = []
    for words in state.reshape(4, -1).T:
        generator = np.random.SFC64()
        generator.state = {**generator.state, "state": {"state": words.copy()}}
        lanes.append(generator.random_raw(rounds))
    return np.array(lanes).T


def test_events_match_numpys_generator_and_logarithm():
    state = _random.state(np.random.default_rng(1))
    waits, picks = np.zeros((2, 500, _random.BLOCK))
    u = ((numpy_words(state, 1000) >> 12) + 0.5) / 2**52
    for wait, pick in zip(waits, picks, strict=True):
        _random.fill_events(state, wait, pick)
    np.testing.assert_allclose(waits, -np.log(u[::2]), rtol=1e-10)
    np.testing.assert_array_equal(picks, u[1::2])


def test_normals_match_box_muller_and_the_normal_law():
    state = _random.state(np.random.default_rng(1))
    words, z = numpy_words(state, 10_000), np.zeros((10_000, 2, _random.BLOCK), np.float32)
    fill_normals(state, z.ravel())
    u, turn = (((words >> 33) + 0.5) / 2**31).astype(np.float32), (words % 2**32) / 2**32
    exact = np.sqrt(-2 * np.log(u.astype(float))) * np.exp(2j * np.pi * turn)
    np.testing.assert_allclose(z[:, 0] + 1j * z[:, 1], exact, rtol=2e-6, atol=1e-5)
    assert stats.kstest(special.ndtr(z.ravel()), "uniform").pvalue > 1e-4
