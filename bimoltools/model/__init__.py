"""What is simulated: reactions, diffusion constants, starting molecules and a box."""

import functools
import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks
from ..geometry import Box, Region
from . import _arguments, _faces, _names
from ._arguments import mapping
from ._faces import Face, Faces, Step
from ._positions import Points, read_positions
from ._reactions import Reaction, parse

MAX_COUNT = 10**9  # of molecules, in any method
_NEVER = 1e-200  # a smaller rate constant amounts to none, and would be lost in rounding
_UNIT_CUBE = Box(1.0)


@dataclass(frozen=True, init=False)
class Model:
    """A mass-action network in a box. It runs unchanged on every method.

    Parameters
    ----------
    reactions : dict
        Text such as ``"A + B -> C"``, ``"2 A -> 0"`` or ``"0 -> A"``, with its rate constant:
        µm⁻³ s⁻¹ for no reactant, s⁻¹ for one, µm³ s⁻¹ for two. ``"A + B <-> C"`` takes
        ``(k_on, k_off)``. A species on both sides stays where it is. In a flat box, µm² takes the
        place of µm³. More than two reactants are for `WellStirred` alone: ``"3 X -> 2 X"`` has
        the propensity k·X(X−1)(X−2)/V².
    diffusion : float or dict, optional
        Diffusion constants in µm² s⁻¹: one for all, or one for each species. The spatial
        methods need them.
    initial : dict, optional
        Numbers of molecules at time 0, placed uniformly. A species left out starts at 0.
    box : Box
        By default a reflecting cube of side 1 µm.
    regions : dict, optional
        A `Region` for a species confines its starting molecules. One for a production such as
        ``"0 -> A"`` confines that; its rate constant is then per µm³ of the region. One for a
        first-order reaction lets only the molecules inside it react. (The key ``"0 <-> A"``
        confines the production alone.)
    species : list of str, optional
        Species that are in no reaction. Naming them in `diffusion` does as well.
    calibration : {"pair", "crowd", "bulk"}, optional
        What a bimolecular rate constant k means to the spatial methods. With "pair", it is the
        rate constant of an isolated pair in this box. With "crowd", it is met in this box at the
        model's own densities, which `advise` shows. With "bulk", it was measured in a dilute test
        tube, and what the box and the crowd do to it is left in, as physics. The default is
        "pair" in a cube, and "crowd" in any other box.
    faces : dict, optional
        Reactions at the walls, such as ``{"x+": {"A -> 0": 0.25}}``: the face at the top of x
        removes A, with the reactivity κ = 0.25 µm s⁻¹ of the Robin condition. The faces are
        ``"x-"`` to ``"z+"``. ``math.inf`` absorbs, and ``"A -> S"`` leaves an S at the wall.
        ``"A <-> S": (kappa, k_off)`` also lets each S go again at k_off, in s⁻¹; S does not move.
        ``"0 -> A"`` is an influx, in µm⁻² s⁻¹, or in µm⁻¹ s⁻¹ at the edge of a flat box.
    positions : dict, optional
        For a species, the points at which its molecules start, one a row, in place of a count and
        a region. Rows of NaN are dropped, so a recorded frame can be passed as it is. A table's
        columns are taken by name, if they are called x, y and z.

    Notes
    -----
    **A + A has the propensity k·A(A−1)/V, with no ½**, as in Erban & Chapman (2009), so that
    da/dt = −2k·a². A rate constant meant for k·A(A−1)/2V must be halved.

    Any number may be a pint quantity, which is converted, moles included. A name cannot start with
    a digit, so ``"2A"`` is two A. In ``"None -> A"``, the word None, null, EmptySet or Ø means
    nothing. A name that looks like a slip draws a warning. Neither happens to a name that is also
    in another argument, such as `species`.

    The attributes hold the same things in canonical form: reactions and species are sorted, and
    a reversible reaction is split. ``dataclasses.replace`` makes a changed copy. A change to one of
    the dicts is checked when the model is next simulated.

    Examples
    --------
    >>> model = bt.Model({"B + A <-> C": (0.2, 1.0)}, diffusion=1.0, initial={"A": 5, "B": 5})
    >>> model.reactions
    {'A + B -> C': 0.2, 'C -> A + B': 1.0}
    >>> model.species
    ('A', 'B', 'C')
    """

    reactions: dict[str, float]
    diffusion: dict[str, float]
    initial: dict[str, int]
    box: Box
    regions: dict[str, Region]
    species: tuple[str, ...]
    calibration: str
    faces: Faces
    positions: dict[str, Points]

    def __init__(
        self,
        reactions: Mapping[str, float | tuple[float, float]],
        diffusion: float | Mapping[str, float] | None = None,
        initial: Mapping[str, float] | None = None,
        box: Box = _UNIT_CUBE,
        regions: Mapping[str, Region] | None = None,
        species: Iterable[str] = (),
        calibration: str | None = None,
        faces: Mapping[str, Mapping[str, float | tuple[float, float]]] | None = None,
        positions: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(box, Box):
            raise TypeError(f"box must be a bt.Box, such as bt.Box(1.0), not {box!r}")
        if isinstance(species, str):
            raise TypeError(f"species must be a list of names, not the text {species!r}")
        points = read_positions(mapping(positions, "positions"), box)
        initial, regions = mapping(initial, "initial"), mapping(regions, "regions")
        named = diffusion if isinstance(diffusion, Mapping) else {}
        species = list(species)
        declared = {*species, *initial, *points, *named, *regions}
        reactions = mapping(reactions, "reactions")
        faces = {f: mapping(at, f"the face {f!r}") for f, at in mapping(faces, "faces").items()}
        reactions, faces, regions = _names.with_zeros(reactions, faces, regions, declared)
        rates = _arguments.read_rates(reactions, box)
        faces = _faces.read(faces, box)
        at_faces = _faces.steps(faces, box)
        every_reaction = [*rates, *(step.reaction for step in at_faces)]
        names = _arguments.read_species(every_reaction, named, [*initial, *points], species)
        if diffusion is not None and not isinstance(diffusion, Mapping):
            named = {s: diffusion for s in names if s not in _faces.adsorbed(at_faces)}
        named = dict.fromkeys(_faces.adsorbed(at_faces), 0.0) | dict(named)
        fields = {
            "reactions": {str(reaction): rates[reaction] for reaction in sorted(rates)},
            "diffusion": {
                s: _checks.moderate(
                    named[s], f"the diffusion constant of {s!r}", "um**2/s", may_vanish=True
                )
                for s in sorted(named)
            },
            "initial": _arguments.read_initial(initial, names, points),
            "box": box,
            "regions": _arguments.read_regions(regions, rates, names, box),
            "species": names,
            "calibration": _arguments.read_calibration(calibration, box),
            "faces": faces,
            "positions": points,
        }
        _faces.check_adsorbed(at_faces, fields)
        for name, value in fields.items():
            object.__setattr__(self, name, value)
        object.__setattr__(self, "_as_read", _copy(fields))
        for doubt in _names.doubts(reactions, faces, declared):
            warnings.warn(doubt, stacklevel=2)

    def _checked(self) -> "Model":
        """This model or, if its dicts have been changed, a new one that has been read from them."""
        now = {name: getattr(self, name) for name in Model.__dataclass_fields__}
        before = vars(self).get("_as_read", {"reactions": {}})
        if _same(now, before):
            return self
        # A new rate constant replaces the old one, however its reaction is spelt.
        kept = {r: k for r, k in self.reactions.items() if k is before["reactions"].get(r, ...)}
        changed = {r: k for r, k in self.reactions.items() if r not in kept}
        new = {str(r): k for r, k in _arguments.read_rates(changed, self.box).items()}
        now |= {"reactions": kept | new, "initial": dict(self.initial)}
        return Model(**now)

    @functools.cached_property
    def _steps(self) -> dict[Step, float]:
        """Every reaction with its constant: first those of `reactions`, then those of `faces`."""
        steps = {Step(parse(text)[0]): k for text, k in self.reactions.items()}
        steps |= _faces.steps(self.faces, self.box)
        return {step: k if k > _NEVER else 0.0 for step, k in steps.items()}

    @functools.cached_property
    def _rates(self) -> dict[Reaction, float]:
        """The reactions that can happen, other than at a face."""
        return {r: k for (r, face), k in self._steps.items() if k > 0 and not face}

    @functools.cached_property
    def _faces(self) -> dict[Face, dict[Reaction, float]]:
        """At each face, the reactions that can happen."""
        found: dict[Face, dict[Reaction, float]] = {}
        for (reaction, face), constant in self._steps.items():
            if face and constant > 0:
                found.setdefault(face, {})[reaction] = constant
        return found

    @functools.cached_property
    def _active(self) -> set[str]:
        """The species that take part in some reaction. Any other is an inert by-product."""
        return {s for step, k in self._steps.items() if k > 0 for s in step.reaction.reactants}

    def _core(self, reaction: Reaction) -> Reaction:
        """A reaction without its inert by-products, which must never change the physics."""
        return reaction._replace(products=tuple(s for s in reaction.products if s in self._active))

    @functools.cached_property
    def _reverses(self) -> dict[Reaction, Reaction]:
        """For each reaction of `_rates` that can be undone, one that undoes it."""
        undoing = {self._core(r).reverse: r for r in self._rates}
        return {
            r: undoing[core]
            for r in self._rates
            if (core := self._core(r)) in undoing and core != core.reverse
        }

    @functools.cached_property
    def _points(self) -> dict[str, np.ndarray]:
        """The positions as arrays."""
        return {s: np.reshape(rows, (-1, self.box._axes)) for s, rows in self.positions.items()}

    def _coefficient(self, step: Step) -> float:
        """The well-stirred propensity (s⁻¹), but for the reactants' counts."""
        if step.face:
            extent = self.box.volume / step.face.depth
        else:
            extent = math.prod(high - low for low, high in self._bounds(step).tolist())
        return self._steps[step] * extent * (1 / self.box.volume) ** len(step.reaction.reactants)

    def _bounds(self, key: str | Step) -> np.ndarray:
        """Where a species starts, or a step takes place: from and to along each axis."""
        if self.regions and str(key) in self.regions:
            return self.regions[str(key)]._bounds(self.box)
        bounds = np.array([(0.0, side) for side in self.box.size])
        if isinstance(key, Step) and key.face:
            bounds[key.face.axis] = key.face.wall
        return bounds


def _copy(value: Any) -> Any:
    """A copy of nested dicts. What else a model holds cannot change, and is shared."""
    return {key: _copy(each) for key, each in value.items()} if isinstance(value, dict) else value


def _same(value: Any, copy: Any) -> bool:
    if isinstance(value, dict) and isinstance(copy, dict):
        return list(value) == list(copy) and all(map(_same, value.values(), copy.values()))
    return value is copy
