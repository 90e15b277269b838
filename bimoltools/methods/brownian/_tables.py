"""A calibrated model, as the tables that the kernel reads. Times are in steps.

The reactions are grouped into *channels*. A channel holds those that compete for the same
reactants in the same part of the step. It is tossed for as a whole, and then one of them is chosen.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._calibration import faces
from ..._calibration.pairs import diffusion, positions_that_matter
from ..._calibration.particles import ParticleCalibration
from ...model import Model
from ...model._faces import Step
from .._engine.pool import NONE
from .._engine.reactions import most_made, pack, products_of
from .._engine.tables import record

SPECIES = record(
    diffusion=float,
    spread=float,  # √(2D·dt); 0 where its position can never matter
    most_made=int,  # by one reaction
    active=bool,  # whether it takes part in any reaction
    continuous=int,  # its channel that runs in continuous time, or NONE
    first_single=int,  # its stretch of the tossed channels with one reactant
    last_single=int,
    first_face=int,  # its stretch of the channels at faces
    last_face=int,
    first_pair=int,  # its stretch of `pairs_by_species`
    last_pair=int,
    sought=bool,  # whether a molecule that is made among the tosses may look for it
)
CHANNEL = record(
    reactants=(int, 2),  # the slower first, padded with NONE
    first_reaction=int,  # its stretch of `reactions`
    last_reaction=int,
    hazard=float,  # of one molecule, or of the box if there is no reactant, in one step
    once=bool,  # whether a molecule can succeed only once in a step
    at_wall=bool,  # whether it runs during the move, as desorption and influx do
    chance=float,  # of a pair within the radius
    radius=float,
    most_images=float,
    variance=float,  # of a step in the pair's separation, along one axis
    axis=int,  # of a face
    wall=float,  # the face's coordinate
    stickiness=float,  # κ/D
)
_REACTION = {  # besides the usual fields
    "cumulative": float,  # the running sum of the shares in its channel
    "slowest": int,  # how many of the products tie for the first place
    "releases": int,  # for a reversible unbinding or exchange, the channel of the reverse; or NONE
    "unbinds": bool,  # whether it puts a product in the ball of that channel
    "binds": bool,  # whether it is a pair's reaction, other than a reversible exchange
}


class Tables(NamedTuple):
    species: np.ndarray
    channels: np.ndarray  # the continuous ones first, and then these three ranges:
    singles: tuple[int, int]  # tossed, with one reactant or none
    pairs: tuple[int, int]
    faces: tuple[int, int]
    reactions: np.ndarray
    products: np.ndarray  # the species that each reaction makes
    most_products: int  # of one reaction
    pair_of: np.ndarray  # the channel of any two species, or NONE
    pairs_by_species: np.ndarray


class Channel(NamedTuple):
    fields: dict[str, Any]
    weights: Mapping[Step, float]  # of its reactions

    @property
    def reactants(self) -> tuple[str, ...]:
        return next(iter(self.weights)).reaction.reactants


def tabulate(model: Model, calibration: ParticleCalibration, watched: bool) -> Tables:
    groups = [*_singles(model, calibration), _pairs(calibration), _faces(model)]
    singles, pairs, first_face, end = np.cumsum([len(group) for group in groups]).tolist()
    every = [c for group in groups for c in sorted(group, key=lambda c: c.reactants)]
    reactions, products = _reactions(model, every)
    channels = np.zeros(end, CHANNEL)
    sizes = np.array([len(channel.weights) for channel in every], int)
    channels["last_reaction"] = sizes.cumsum()
    channels["first_reaction"] = sizes.cumsum() - sizes
    channels["reactants"] = reactions["reactants"][channels["first_reaction"]]
    for c, channel in enumerate(every):
        for field, value in channel.fields.items():
            channels[field][c] = value

    a, b = channels["reactants"][pairs:first_face].T
    pair_of = np.full((len(model.species),) * 2, NONE, np.int32)
    pair_of[a, b] = pair_of[b, a] = range(pairs, first_face)
    species = _species(model, calibration.dt, watched, pair_of)
    for c, s in enumerate(channels["reactants"][:singles, 0]):
        if s != NONE:
            species["continuous"][s] = c
    for kind, start, stop in (("single", singles, pairs), ("face", first_face, end)):
        owners = channels["reactants"][start:stop, 0]  # in order, so each species has a stretch
        ends = start + np.searchsorted(owners, np.arange(species.size + 1))
        species[f"first_{kind}"], species[f"last_{kind}"] = ends[:-1], ends[1:]
    made = {
        s for channel in every[singles:] for step in channel.weights for s in step.reaction.made
    }
    species["sought"] = (pair_of[[name in made for name in model.species]] != NONE).any(axis=0)
    channels["variance"][pairs:first_face] = species["spread"][a] ** 2 + species["spread"][b] ** 2
    return Tables(
        species=species,
        channels=channels,
        singles=(singles, pairs),
        pairs=(pairs, first_face),
        faces=(first_face, end),
        reactions=reactions,
        products=products,
        most_products=int(
            np.max(reactions["last_product"] - reactions["first_product"], initial=0)
        ),
        pair_of=pair_of,
        pairs_by_species=pair_of[pair_of != NONE].astype(int),
    )


def _singles(model: Model, calibration: ParticleCalibration) -> tuple[list[Channel], list[Channel]]:
    """The channels with one reactant or none: the continuous ones, and those that are tossed.

    A complex ends at most once, with the chance 1 − exp(−hazard). A tossed reaction that uses
    nothing up, such as the reverse of A + B → B, is a Poisson process instead: B may take any
    number of A in one step, so it must be able to give back any number.
    """
    on_walls = faces.at_walls(model)
    hazards = {step: rate * calibration.dt for step, rate in calibration.rates.items()}
    at_wall = {s: hazard for s, hazard in hazards.items() if s.face or s.reaction in on_walls}
    elsewhere = {step: hazard for step, hazard in hazards.items() if step not in at_wall}
    ends = {Step(r): chance for r, chance in calibration.chances.items() if len(r.reactants) < 2}

    def uses_up(step: Step) -> bool:
        return bool(step.reaction.consumed)

    def surely_uses_up(step: Step) -> bool:
        return uses_up(step) and str(step) not in model.regions

    tossed = _grouped(ends, uses_up)
    for fields, _ in tossed:
        fields["hazard"] = -math.log1p(-fields["hazard"]) if fields["once"] else fields["hazard"]
    tossed += _grouped(at_wall, surely_uses_up, at_wall=True)
    return _grouped(elsewhere, lambda step: False), tossed


def _grouped(
    weights: Mapping[Step, float], once: Callable[[Step], bool], at_wall: bool = False
) -> list[Channel]:
    groups: dict[tuple[Any, bool], dict[Step, float]] = defaultdict(dict)
    for step, weight in weights.items():
        if weight > 0:
            groups[step.reaction.reactants, once(step)][step] = weight
    return [
        Channel({"hazard": sum(own.values()), "once": only_once, "at_wall": at_wall}, own)
        for (_, only_once), own in groups.items()
    ]


def _pairs(calibration: ParticleCalibration) -> list[Channel]:
    channels = []
    for pair, ball in zip(calibration.pairs, calibration.balls, strict=True):
        chances = {Step(reaction): calibration.chances[reaction] for reaction in pair.channels}
        fields = {"radius": ball.radius, "most_images": ball.most_images}
        channels.append(Channel(fields | {"chance": sum(chances.values())}, chances))
    return channels


def _faces(model: Model) -> list[Channel]:
    channels = []
    for face, name, own in faces.channels(model):
        stickiness = sum(own.values()) / diffusion(model, name)
        weights = {Step(r, face): kappa if kappa < math.inf else 1.0 for r, kappa in own.items()}
        fields = {"axis": face.axis, "wall": face.wall, "stickiness": stickiness}
        channels.append(Channel(fields, weights))
    return channels


def _reactions(model: Model, channels: list[Channel]) -> tuple[np.ndarray, np.ndarray]:
    steps = [step for channel in channels for step in channel.weights]
    channel_of = {step: c for c, channel in enumerate(channels) for step in channel.weights}
    rows, products = pack(model, steps, **_REACTION)
    sums = [list(itertools.accumulate(channel.weights.values())) for channel in channels]
    rows["cumulative"] = [share / running[-1] for running in sums for share in running]
    for row, (reaction, face) in zip(rows, steps, strict=True):
        ranks = [(s in model._active, diffusion(model, s)) for s in products_of(model, reaction)]
        row["slowest"] = ranks.count(ranks[0]) if ranks else 0
        reverse = None if face else model._reverses.get(reaction)
        undone_by_pair = reverse is not None and len(reverse.reactants) == 2
        row["releases"] = channel_of[Step(reverse)] if reverse and undone_by_pair else NONE
        row["unbinds"] = undone_by_pair and len(reaction.reactants) < 2
        row["binds"] = not undone_by_pair and len(reaction.reactants) == 2
    return rows, products


def _species(model: Model, dt: float, watched: bool, pair_of: np.ndarray) -> np.ndarray:
    moving = set(model.species) if watched else positions_that_matter(model)
    species = np.zeros(len(model.species), SPECIES)
    species["diffusion"] = [diffusion(model, name) for name in model.species]
    species["spread"] = np.sqrt(2 * species["diffusion"] * dt)
    species["spread"] *= [name in moving for name in model.species]
    species["most_made"] = most_made(model)
    species["active"] = [name in model._active for name in model.species]
    species["continuous"] = NONE
    partners = (pair_of != NONE).sum(axis=1)
    species["last_pair"] = partners.cumsum()
    species["first_pair"] = species["last_pair"] - partners
    return species
