"""What `simulate` asks of a method: a `Method` makes a `Plan`, which starts each `Run`."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from .._calibration import Calibration
from ..model import Model
from ._engine.ledger import NO_STOPS, Ledger, Stops

# Why a kernel returned: its slice of work or its samples ran out; an array is full; there are
# too many molecules; a count has reached a stop.
PAUSED, FULL, LIMIT, STOPPED = range(4)


class Run(ABC):
    """One realisation, which advances in slices short enough to interrupt."""

    state: Any  # a named tuple of arrays, whose `clock` is a record with the field `now`
    ledger: Ledger
    tick: float = 1.0  # the clock's unit, in seconds

    @property
    def now(self) -> float:
        return self.state.clock.now * self.tick

    @abstractmethod
    def advance(self, times: np.ndarray, counts: np.ndarray) -> tuple[int, int]:
        """Fill leading rows of `counts`, one for each time. Return how many, and a status.

        It raises a MemoryError if the molecules outgrow the memory.
        """

    def snapshot(self, record: str) -> list[np.ndarray]:
        """Where the molecules of each species are now."""
        raise NotImplementedError


class Plan(ABC):
    """A model, checked and turned into arrays. All runs share it, so it never changes."""

    ledger: Ledger  # at time 0
    limit: int  # on the number of molecules
    workspace: int = 0  # bytes that one run needs at its start
    shape: tuple[int, ...] = ()  # compartments along each axis
    last_time: float = np.inf  # that the method can reach
    calibration: Calibration | None = None  # of a spatial method

    @abstractmethod
    def start(self, rng: np.random.Generator) -> Run:
        """Place the initial molecules."""


class Method(ABC):
    """A frozen dataclass of numerical parameters."""

    @abstractmethod
    def _plan(self, model: Model, record: str, stops: Stops = NO_STOPS) -> Plan:
        """Check the model, and turn it into the arrays that this method's kernel reads."""

    def _calibrate(self, model: Model) -> Calibration | None:
        """The local rates that give the model's rate constants at this method's resolution."""
        return None
