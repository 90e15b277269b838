"""The lattice's local rates, and the finest mesh on which there are any."""

import bisect
import functools
import math

import numpy as np

from .. import rates
from ..geometry import Box
from ..model import Model
from ..model._faces import Step
from ..model._reactions import Reaction
from ..rates._numerics import log_nodes
from . import depletion, faces, mesh
from .base import Calibration
from .pairs import Pair, diffusion, single_rates
from .screening import Screening

_FINEST = 10**12
_LONGEST = 10**4  # compartments in a row, beyond which the place of a fixed partner is left out
# Times h², the blur at which a continuous source has the same depth as the lattice, β∞/h.
_BLUR = 4 / ((4 * math.pi) ** 3 * rates.BETA_INFINITY**2)


class LatticeCalibration(Calibration):
    def __init__(self, model: Model, K: int, beta: float | None) -> None:
        super().__init__(model)
        self.K, self.given_beta = K, beta
        self.shape, self.h = mesh.shape(model.box, K), min(model.box.size) / K
        self.betas, searches = self._searches(K)
        if any(search >= 1 for search in searches.values()):
            # If only a fixed partner's place keeps its rate out of reach, the run goes ahead.
            self.pairs = [pair._replace(places=None) for pair in self.pairs]
            self.betas, searches = self._searches(K)
        if any(search >= 1 for search in searches.values()):
            raise self._refusal(max(searches, key=searches.__getitem__))
        self.boosts = {reaction: 1 / (1 - search) for reaction, search in searches.items()}
        #: For a molecule at a wall, the chance of each reaction there.
        self.chances = faces.chances(model, lambda D: 2 * D / self.h)
        # These are for the whole box, for one molecule, or for one pair in a compartment.
        self.rates = single_rates(model, self.boosts)
        for pair in self.pairs:
            for reaction, k in pair.channels.items():
                self.rates[Step(reaction)] = self.boosts[reaction] * k / self.h**model.box._axes
        for step, chance in self.chances.items():
            self.rates[step] = 2 * diffusion(model, *step.reaction.reactants) / self.h**2 * chance

    def _searches(self, K: int) -> tuple[list[float], dict[Reaction, float]]:
        """Each pair's β, and each reaction's k·S: the share of a lifetime spent in the search."""
        betas, shares = [], []
        for pair, screening in zip(self.pairs, self.screening, strict=True):
            given = self.given_beta
            betas.append(own_beta(self.model, K, pair, screening) if given is None else given)
            shares.append(pair.k * _delay(self.model.box, K, pair, betas[-1]))
        return betas, {r: sum(shares[p] for p in self.sides(r)) for r in self.index}

    def _refusal(self, reaction: Reaction) -> ValueError:
        step = mesh.period(self.model.box)
        finest = step * bisect.bisect(
            range(step, self.K, step), False, key=lambda K: max(self._searches(K)[1].values()) >= 1
        )
        remedy = f"the finest mesh is K = {finest}"
        if not finest:
            remedy = mesh.coarser(self.model.box) or (
                "on every mesh of this box, the molecules take longer to meet than it allows. "
                "Use a smaller rate constant, or beta=0 to leave the lattice uncorrected"
            )
        return self.pairs[self.index[reaction]].refusal(
            f"K = {self.K} is too fine for the correction to give this rate constant: {remedy}"
        )

    def delay(self, p: int, screening: Screening) -> float:
        pair = self.pairs[p]
        return _delay(
            self.model.box, self.K, pair, _felt_beta(self.model.box, self.K, pair, screening)
        )

    def is_corrected(self, p: int) -> bool:
        return self.given_beta is None

    def advice(self) -> dict[Reaction, dict[str, float]]:
        box = self.model.box
        own = [
            _delay(box, self.K, pair, own_beta(self.model, self.K, pair, screening))
            for pair, screening in zip(self.pairs, self.screening, strict=True)
        ]
        advice = {}
        for reaction, speed in self.speeds(np.array(own)).items():
            search = 1 / speed - 1 / self.boosts[reaction]
            advice[reaction] = {
                "h": self.h,
                "beta": self.betas[self.index[reaction]],
                "rate": self.rates[Step(reaction)],
                "boost": self.boosts[reaction],
                "k_effective": speed * self.model.reactions[str(reaction)],
                "uncorrected_error": 1 / (1 + search) - 1,
            }
        return advice

    def face_advice(self, step: Step) -> dict[str, float]:
        return {"h": self.h, "rate": self.rates[step]}


def finest(model: Model, pair: Pair, screening: Screening) -> int:
    """The largest K at which the pair can be corrected, or 0 if there is none."""
    pair = pair._replace(places=None)

    def too_fine(K: int) -> bool:
        return pair.k * _delay(model.box, K, pair, own_beta(model, K, pair, screening)) >= 1

    step = mesh.period(model.box)
    return step * bisect.bisect(range(step, _FINEST + 1, step), False, key=too_fine)


def own_beta(model: Model, K: int, pair: Pair, screening: Screening) -> float:
    """The β that the model's calibration asks for."""
    if model.calibration == "bulk":
        return rates.BETA_INFINITY
    if model.calibration == "pair":
        return _beta(model.box, K, 0.0) + _from_places(model.box, K, pair, 0.0)
    return _felt_beta(model.box, K, pair, screening)


def _felt_beta(box: Box, K: int, pair: Pair, screening: Screening) -> float:
    """β(μ), with the terms of second order if the box is not a cube."""
    h = min(box.size) / K
    scaled = screening.mu * h**2 / pair.D
    beta = _beta(box, K, scaled) + _from_places(box, K, pair, scaled)
    if box._is_cube:
        return beta
    blur, gain = _BLUR * h**2, 0.0
    for _ in range(2):  # the lifetime before the gain is the one wanted, plus the gain
        before = pair.D / pair.k + gain
        gain = pair.mobility * depletion.gain_from_moving(
            box, blur, screening.mu / pair.D, before, h / 2
        )
    further = depletion.from_gaps(box, blur, pair.D, screening) - gain / pair.D
    return max(beta + further / _delay(box, K, pair, 1.0), 0.0) if beta else 0.0


@functools.lru_cache(maxsize=256)
def _beta(box: Box, K: int, screening: float) -> float:
    return rates.beta(mesh.shape(box, K), box.walls, screening)


def _from_places(box: Box, K: int, pair: Pair, screening: float) -> float:
    """What β gains from the compartments in which a partner is fixed. It is larger at a wall."""
    shape = mesh.shape(box, K)
    if pair.places is None or not 1 < max(shape) <= _LONGEST:
        return 0.0
    t, weights = log_nodes(1e-9, 10.0 * max(shape) ** 2)
    here = anywhere = np.exp(-screening * t)
    for n, x in zip(shape, pair.places.T * K / min(box.size) * (1 + 1e-14), strict=True):
        angles = np.pi * np.arange(1, n) / n  # of the modes of a row, but for the flat one
        decays = np.exp(-4 * np.outer(np.sin(angles / 2) ** 2, t))
        centres = np.minimum(np.floor(x), n - 1) + 0.5
        here = here * (1 + 2 * np.cos(np.outer(centres, angles)) ** 2 @ decays) / n
        anywhere = anywhere * (1 + decays.sum(axis=0)) / n
    return float((here.mean(axis=0) - anywhere) @ weights)


def _delay(box: Box, K: int, pair: Pair, beta: float) -> float:
    return beta / (pair.D * (min(box.size) / K) ** (box._axes - 2))
