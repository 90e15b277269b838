"""The particles' radii and chances, from the model's rate constants and what the user chose."""

import math
from collections.abc import Mapping

from ..model import Model
from ..model._faces import Step
from ..model._reactions import Reaction
from ..rates._numerics import round_up
from . import ball, faces, places
from .ball import Ball
from .base import Calibration
from .fitting import Fit, Fitter, Group
from .pairs import Pair, diffusion, orderings, single_rates
from .screening import Screening

Given = float | Mapping[str, float] | None  # for all reactions, for each, or left to be solved


class ParticleCalibration(Calibration):
    def __init__(
        self, model: Model, dt: float, radius: Given, probability: Given, wall_correction: bool
    ) -> None:
        super().__init__(model)
        self.dt, self.wall_correction = dt, wall_correction
        faces.check_step(model, dt)
        if not wall_correction:
            self.pairs = [pair._replace(places=None) for pair in self.pairs]
        self.groups = _groups(model, self.pairs, radius, probability)
        by_pair = dict(zip((pair.species for pair in self.pairs), self.screening, strict=True))
        self.in_box = Fitter(dt, model.box, wall_correction, by_pair)
        # An endless plane has no rate constant, so a flat box is never left out.
        flat = model.box._axes == 2
        self.unbounded = Fitter(dt, model.box, False, by_pair if flat else None)

        self.group_of = {pair.species: group for group in self.groups for pair in group.pairs}
        balls: dict[tuple[str, ...], Ball] = {}
        pair_chances: dict[Reaction, float] = {}
        for group in self.groups:
            fit = self._fit(group)
            pair_chances |= fit.chances
            balls |= fit.balls
        self.balls = [balls[pair.species] for pair in self.pairs]
        self.boosts = {
            r: pair_chances[r] * self.balls[p].volume(model.box) / (self.pairs[p].channels[r] * dt)
            for r, p in self.index.items()
        }
        singles = single_rates(model, self.boosts)
        ends = self._ends_of_complexes(singles)
        #: The reactions that are tossed for once in each step, with their chances.
        self.chances = ends | pair_chances
        self.rates = {s: rate for s, rate in singles.items() if s.face or s.reaction not in ends}

    def _fit(self, group: Group) -> Fit:
        fitter = self.in_box if self.wall_correction else self.unbounded
        if self.model.calibration == "bulk":
            fitter = fitter._replace(screening=None)
        fit, widest = fitter.fit(group), min(self.model.box.size) / 2
        if group.radius is None and group.P is None and self.model.calibration != "bulk":
            fit = self._spread_out(fitter, group, fit)
        pair = max(group.pairs, key=lambda pair: pair.k / pair.D)
        radius = fit.radius
        if fit.speed < 1 - 1e-9 and None in (group.radius, group.P):
            # If only the walls keep the rate out of reach, the run goes ahead with a warning.
            least = self.unbounded.fit(group._replace(radius=None))
            if least.speed < 1 - 1e-9:
                raise pair.refusal(
                    "no radius can give this rate constant in this box, since the molecules take "
                    "longer to meet than it allows: use a smaller one, or a shorter step"
                )
            if group.radius is not None and group.radius < least.radius * (1 - 1e-9):
                raise pair.refusal(
                    f"a radius of {group.radius:g} µm cannot give this rate constant with dt = "
                    f"{self.dt:g} s: the smallest radius is {round_up(least.radius)} µm"
                )
            radius = max(radius, least.radius)
        if radius > widest:
            raise pair.refusal(
                f"a radius of {radius:.4g} µm is more than half the box's shortest side, "
                f"{widest:g} µm: use a smaller radius, a shorter step or a larger box"
            )
        return fit

    def _spread_out(self, fitter: Fitter, group: Group, fit: Fit) -> Fit:
        """Trade P for a larger radius, if fixed reactants are so close that their balls overlap.

        A partner in several balls can react only once. With a small P, it seldom tries to twice.
        """
        fixed = [pair.species[0] for pair in group.pairs if pair.places is not None]

        def lost(P: float, radius: float) -> float:
            return P * sum(places.neighbours(self.model, name, radius) for name in fixed)

        P = 1.0
        while (share := lost(P, fit.radius)) > 0.01:
            P /= 8  # which about doubles the radius
            wider = fitter.fit(group._replace(P=P))
            if wider.speed < 1 - 1e-9 or lost(P, wider.radius) > 0.75 * share:
                break
            fit = wider
        return fit

    def _ends_of_complexes(self, singles: dict[Step, float]) -> dict[Reaction, float]:
        """The chances per step of the unbindings, and of a complex's irreversible other ends.

        A complex that has the chance rate·dt to end in each step lives for 1/rate on average, and
        takes each way out as often as it should. A reversible change of state is not such an end.
        """
        reverses, at_walls = self.model._reverses, faces.at_walls(self.model)
        rates = {r: rate for (r, face), rate in singles.items() if not face and r not in at_walls}
        complexes = {s for r in rates if reverses.get(r) in self.index for s in r.reactants}
        ends, totals = {}, dict.fromkeys(complexes, 0.0)
        for r, rate in rates.items():
            for_good = r not in reverses and str(r) not in self.model.regions
            if reverses.get(r) in self.index or (for_good and complexes.intersection(r.consumed)):
                ends[r] = rate * self.dt
                for name in r.consumed:
                    totals[name] += ends[r]
        for name, chance in sorted(totals.items()):
            if chance >= 1:
                raise ValueError(
                    f"{name!r} would have to fall apart with a chance of {chance:.3g} in one step, "
                    f"and no chance can pass 1: use a step much shorter than dt = {self.dt:g}"
                )
        return ends

    def delay(self, p: int, screening: Screening) -> float:
        return ball.delay(self.balls[p], self.pairs[p], self.dt, self.model.box, screening)

    def intrinsic(self, reaction: Reaction) -> float:
        p, box = self.index[reaction], self.model.box
        kept = ball.kept(self.balls[p], box, self.wall_correction, self.pairs[p].places)
        return self.boosts[reaction] * kept

    def is_corrected(self, p: int) -> bool:
        group = self.group_of[self.pairs[p].species]
        return self.wall_correction and None in (group.radius, group.P)

    def is_balanced(self, reaction: Reaction) -> bool:
        groups = [self.group_of[self.pairs[p].species] for p in self.sides(reaction)]
        return groups[0] is groups[-1] or None not in (groups[0].radius, groups[0].P)

    def advice(self) -> dict[Reaction, dict[str, float]]:
        advice, speeds = {}, self.speeds(self.delays(self.screening))
        for group in self.groups:
            free = self.unbounded.fit(group)
            least = self.unbounded.fit(group._replace(radius=None, P=None))
            for pair in group.pairs:
                total = free.balls[pair.species].P
                for reaction, k in pair.channels.items():
                    k_free = free.speed * (
                        pair.k * free.chances[reaction] / total if group.weights else k
                    )
                    advice[reaction] = {
                        "min_radius": least.radius if least.speed > 1 - 1e-9 else math.nan,
                        "radius": free.radius,
                        "gamma": math.sqrt(2 * pair.D * self.dt) / free.radius,
                        "kappa": k_free * self.dt / free.radius**self.model.box._axes,
                        "P": free.chances[reaction],
                        "k_effective": k_free / orderings(reaction),
                        "radius_box": self.balls[self.index[reaction]].radius,
                        "P_box": self.chances[reaction],
                        "k_box": speeds[reaction] * k / orderings(reaction),
                        "boost": self.boosts[reaction],
                    }
        return advice

    def face_advice(self, step: Step) -> dict[str, float]:
        reaction, face = step
        if not (face and reaction.reactants):
            return {}
        return {"max_dt": faces.longest_step(face, diffusion(self.model, *reaction.reactants))}


def _groups(model: Model, pairs: list[Pair], radii: Given, chances: Given) -> list[Group]:
    """Join the two sides of each exchange, unless the user's choices keep them apart."""
    for given in (radii, chances):
        for text in given if isinstance(given, Mapping) else ():
            if text not in model.reactions:
                raise ValueError(f"'{text}' is not among the reactions {list(model.reactions)}")
    group_of: dict[Reaction, Group] = {}
    for pair in pairs:
        group = Group([pair], _radius(radii, pair), *_probability(chances, pair))
        free = group.weights is None and None in (group.radius, group.P)
        for reverse in pair.reverses.values():
            other = group_of.get(reverse)
            joined = {member.species for member in group.pairs}
            if free and other and other[1:] == group[1:] and other.pairs[0].species not in joined:
                group.pairs.extend(other.pairs)
        group_of |= {r: group for member in group.pairs for r in member.channels}
    return list({id(group): group for group in group_of.values()}.values())


def _radius(given: Given, pair: Pair) -> float | None:
    if not isinstance(given, Mapping):
        return given
    radii = {given[str(reaction)] for reaction in pair.channels if str(reaction) in given}
    if len(radii) != 1:
        raise ValueError(f"give one radius for {pair.name}, not {sorted(radii) or 'none'}")
    return radii.pop()


def _probability(given: Given, pair: Pair) -> tuple[float | None, dict[Reaction, float] | None]:
    """The pair's total P, and each channel's chance, as far as they are given."""
    if not isinstance(given, Mapping):
        return given, None
    chances = {r: given[str(r)] for r in pair.channels if str(r) in given}
    total = math.fsum(chances.values())
    if not chances:
        return None, None
    if len(chances) < len(pair.channels) or total > 1:
        raise ValueError(f"{pair.name} need a probability each, and these add up to 1 at most")
    return total, chances
