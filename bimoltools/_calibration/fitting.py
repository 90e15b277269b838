"""Solving for the radius, or the chances, that give particles their rate constants."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ..geometry import Box
from ..model._reactions import Reaction
from ..rates._numerics import invert
from . import ball
from .ball import Ball
from .pairs import Pair
from .screening import Screening


class Group(NamedTuple):
    """Pairs that exchanges such as A + B ⇌ X + Y join, so that they need one radius.

    Most groups are a single pair. Of `radius` and P, the user may have left either out.
    """

    pairs: list[Pair]
    radius: float | None
    P: float | None  # of the pair that has the highest
    weights: Mapping[Reaction, float] | None  # the channels' chances, if the user gave each


class Fit(NamedTuple):
    radius: float
    chances: dict[Reaction, float]
    balls: dict[tuple[str, ...], Ball]  # by pair
    searches: dict[Reaction, float]  # k·S, which for an exchange is summed over its two sides
    speed: float  # the effective rate constant over the model's; under 1 if that is out of reach


class Fitter(NamedTuple):
    """The setting in which the rate constants are to be met."""

    dt: float
    box: Box
    mirrors: bool  # whether to make up for the part of the ball that the walls cut off
    screening: Mapping[tuple[str, ...], Screening] | None  # by pair; None for unbounded space

    def fit(self, group: Group) -> Fit:
        """Fill in whichever of the radius and P is missing, as far as either can go."""
        ks = {r: k for pair in group.pairs for r, k in pair.channels.items()}
        fit = self._fit(group, group.weights or ks)
        # With over two reactions in play, each has a boost of its own, which a few rounds settle.
        for _ in range(4 if len(group.pairs) > 1 and len(ks) > 2 else 0):
            if max(fit.searches.values()) < 1:
                fit = self._fit(group, {r: k / (1 - fit.searches[r]) for r, k in ks.items()})
        return fit

    def _fit(self, group: Group, weights: Mapping[Reaction, float]) -> Fit:
        """The chances keep the proportions of the `weights`."""
        fastest = max(group.pairs, key=lambda pair: sum(weights[r] for r in pair.channels))
        total = sum(weights[r] for r in fastest.channels)
        unit_volume = Ball(1.0, 1.0, 1.0).volume(self.box)

        def trial(radius: float, P: float) -> Fit:
            return self._trial(group, radius, {r: P * w / total for r, w in weights.items()})

        radius, P = group.radius, 1.0 if group.P is None else group.P
        if radius is None:
            guess = (fastest.k * self.dt / (P * unit_volume)) ** (1 / self.box._axes)
            guess = max(guess, fastest.k / (4 * math.pi * fastest.D) * (self.box._axes == 3))
            widest = math.inf if self.screening is None else min(self.box.size) / 2
            radius = invert(lambda r: trial(r, P).speed, 1.0, guess, widest)
        elif group.P is None:
            guess = fastest.k * self.dt / (unit_volume * radius**self.box._axes)
            P = invert(lambda P: trial(radius, P).speed, 1.0, guess, 1.0)
        return trial(radius, P)

    def _trial(self, group: Group, radius: float, chances: dict[Reaction, float]) -> Fit:
        """What these amount to. The speed is that of the reaction with the longest search."""
        totals = [sum(map(chances.__getitem__, pair.channels)) for pair in group.pairs]
        balls, own, pair_of = {}, {}, {}
        for pair, total in zip(group.pairs, totals, strict=True):
            balls[pair.species] = Ball(radius, min(total, 1.0), 1 / max(totals))
            screening = None if self.screening is None else self.screening[pair.species]
            search = pair.k * ball.delay(balls[pair.species], pair, self.dt, self.box, screening)
            for reaction in pair.channels:
                own[reaction], pair_of[reaction] = search, pair
        searches = dict(own)
        for pair in group.pairs:
            for reaction, reverse in pair.reverses.items():
                searches[reaction] += own.get(reverse, 0.0)

        slowest = max(searches, key=searches.__getitem__)
        pair = pair_of[slowest]
        its_ball = balls[pair.species]
        volume = its_ball.volume(self.box)
        if self.mirrors:
            volume *= ball.kept(its_ball, self.box, True, pair.places)
        k, P = (pair.k, its_ball.P) if group.weights else (pair.channels[slowest], chances[slowest])
        speed = 1 / (k * self.dt / (P * volume) + searches[slowest])
        return Fit(radius, chances, balls, searches, speed)
