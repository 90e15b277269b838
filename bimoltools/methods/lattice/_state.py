"""The state of one run on the lattice."""

from typing import NamedTuple

import numpy as np

from .._engine import random, tree
from .._engine.pool import NONE, Pool
from .._engine.tables import record
from ._network import Network

SLICE = 2**21  # of work, counted in jumps, after which the kernel returns
CACHED = 2**16  # an array of no more entries stays in the cache by itself

_STOCK = record(
    stale=int,  # rows of its list that await deletion
    span=int,  # the rows from which its jumps are chosen
    most=int,  # no compartment has more of it than this
    misses=int,  # candidates rejected since `most` was last made tight
    changed=bool,  # whether it is in `State.changed`
    waiting=int,  # new molecules that are still at the wall
)
_TOTALS = record(
    started=bool,  # whether the first molecules have been counted into the tables
    molecules=int,
    stale=int,
    changed=int,  # the species in `State.changed`
    possible=int,  # the reactions that have their reactants
    chosen=int,  # the jumps in the batch, or 0 once a span has changed
    made=int,  # of those jumps
    work=int,  # in this slice, counted in jumps
    waiting=int,  # new molecules that are still at the wall
    site=int,  # of the last reaction
    face=int,  # at which it left its products, or NONE
)
_BATCH = (float, float, np.uint32, np.uint32, np.uint32, np.int64, np.int64)
_CLOCK = record(now=float)


class Batch(NamedTuple):
    """The next jumps."""

    wait: np.ndarray  # before each, in units of the mean
    point: np.ndarray  # the random number that chooses it
    species: np.ndarray
    row: np.ndarray
    direction: np.ndarray
    old: np.ndarray  # the site, if it has been foreseen, or else NONE
    new: np.ndarray


class Draws(NamedTuple):
    """What is drawn ahead. It is not in `State`, each array of which lengthens the compiling."""

    waits: np.ndarray  # a block of exponential numbers, for the reactions
    picks: np.ndarray  # a block of uniform ones
    jumps: Batch


class State(NamedTuple):
    pool: Pool  # each species' rows of `site`
    site: np.ndarray  # of each molecule
    present: np.ndarray  # a table of the molecules, by compartment and then by column
    stale: np.ndarray  # likewise, of the rows that await deletion
    stock: np.ndarray  # of each species
    changed: np.ndarray  # the species whose propensities are out of date
    together: np.ndarray  # for each tracked reaction, the ordered pairs that share a compartment
    possible: np.ndarray  # whether each reaction has its reactants
    jumps: np.ndarray  # a sum tree of the species' jump propensities
    reactions: np.ndarray  # a sum tree of the reactions' propensities, or of bounds on them
    totals: np.record
    ahead: np.ndarray  # the uniform numbers that will pick the next two molecules to react
    clock: np.record
    rng: np.ndarray


def first(
    network: Network, pool: Pool, site: np.ndarray, entries: int, rng: np.random.Generator
) -> State:
    """The state at time 0, with the molecules listed but not yet counted."""
    species, reactions = network.species.size, network.reactions.size
    produces = network.reactions["reactants"][:, 0] == NONE  # at a propensity that never changes
    totals = np.zeros(1, _TOTALS)[0]
    totals.possible = produces.sum()
    return State(
        pool=pool,
        site=site,
        present=np.zeros(entries, np.int32),
        stale=np.zeros(entries, np.uint8),
        stock=np.zeros(species, _STOCK),
        changed=np.zeros(species, np.int64),
        together=np.zeros(reactions, np.int64),
        possible=np.zeros(reactions, bool),
        jumps=tree.plant(np.zeros(species)),
        reactions=tree.plant(network.reactions["rate"] * produces),
        totals=totals,
        ahead=rng.random(2),
        clock=np.zeros(1, _CLOCK)[0],
        rng=random.state(rng),
    )


def draws() -> Draws:
    waits, picks = np.zeros((2, random.BLOCK))
    jumps = Batch(*(np.zeros(random.BLOCK, kind) for kind in _BATCH))
    jumps.old[:] = NONE
    return Draws(waits, picks, jumps)
