"""All that changes during a run. Times are in steps, and a molecule is known by its row."""

from typing import NamedTuple

import numpy as np

from .._engine.pool import Pool
from .._engine.tables import record

# What the kernel does next. A run starts at REACT, with nothing to do but take its first sample.
REACT, MOVE, TOSS = range(3)

CLOCK = record(
    now=float,
    stage=int,
    moved=float,  # the length of the last move
    idle=float,  # the coming steps in which no toss can succeed
    remaining=float,  # the part of this step that the continuous reactions have yet to cover
    # Two exponential numbers. Hazard is taken from each until it runs out, which is an event.
    until_reaction=float,  # for the continuous reactions
    until_success=float,  # for the tosses of single molecules
    singles_hazard=float,  # of all those tosses in one step
    changed=bool,  # whether there has been a reaction since the last search
    full=bool,  # whether some species lacks the room for another reaction
    molecules=int,
    numbered=int,  # the molecules that there have been, each of which has a number
    queued=int,  # entries of `queue`
    needed=int,  # the entries that it would have had, when it was too short
    used_up=int,  # entries of `used_up`
    drawn=int,  # entries of `noise`
    work=int,  # done in this call, counted in moves and distances
)
MOLECULE = record(
    species=np.int32,
    present=bool,  # false once it is used up, and while a new one waits for its tosses
    key=np.uint32,  # of its cell
    next=np.int32,  # the molecule that entered the same bucket before it, or NONE
)
EVENT = record(
    time=float,  # within the step, from 0 to 1; below 0 for what happens at a wall, in the move
    channel=np.int32,  # or one of the two kinds below
    first=np.int32,  # the reactants; for a new molecule, itself and one that it must spare
    second=np.int32,
)
NEW, NEWLY_BOUND = -1, -2  # the events at which a new molecule gets its tosses

SURVEY = record(  # how the pairs are searched
    direct=int,  # entries of `direct`
    stored=int,  # the molecules that go into the grid
    radius=float,  # the largest among the pairs that the grid serves
    variance=float,  # likewise
    horizon=float,  # how far the grid would look, to allow a leap
    scale=(float, 3),  # half cells in 1 µm, along each axis
    last=(np.int32, 3),  # the number of the last cell
    bits=int,  # of a key, which name its byte of the bitmap
)
ROLE = record(stored=bool, seeks=int)  # of a species: `seeks` has the flags of its partners
BYTES = 8  # in the grid's bitmap, for each bucket
BLOCK = 256  # molecules, which the grid takes together
SCRATCH = record(  # for such a block
    first=int,  # its first row
    count=int,
    own=(np.uint32, BLOCK),  # the key of each molecule's cell
    corner=(np.uint32, BLOCK),  # that of the first of the eight cells round it
    across=(np.uint32, (3, BLOCK)),  # along each axis, what the second cell adds to that key
    near=(np.int32, BLOCK),  # the molecules that may have a partner
    visits=int,  # entries of the next two
    visitor=(np.int32, 8 * BLOCK),  # the same, once for each occupied cell round them
    visited=(np.uint32, 8 * BLOCK),  # the key of that cell
)


class Grid(NamedTuple):
    survey: np.record
    serves: np.ndarray  # for each channel, whether its pairs are found by the grid
    roles: np.ndarray
    heads: np.ndarray  # the last molecule to enter each bucket, or NONE
    occupied: np.ndarray  # a bitmap, much finer than the buckets, of the keys in use
    block: np.record


class State(NamedTuple):
    clock: np.record
    pool: Pool
    molecules: np.ndarray
    position: np.ndarray  # by axis and row; in a flat box, z is 0
    previous: np.ndarray  # likewise, where its last move began, if there are reactive faces
    born: np.ndarray  # when that was, if it was made during the move; otherwise an earlier time
    number: np.ndarray  # of each molecule, if tracks are recorded
    queue: np.ndarray  # the events of this step
    used_up: np.ndarray  # the rows that wait to be removed
    propensities: np.ndarray  # of the continuous channels, as a sum tree
    direct: np.ndarray  # the channels in which every pair of molecules is tried
    grid: Grid
    noise: np.ndarray  # normal numbers, drawn ahead
    rng: np.ndarray
