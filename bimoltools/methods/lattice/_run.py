"""From a model to the kernel's arrays, and one run of the kernel."""

import math

import numpy as np

from ..._calibration.lattice import LatticeCalibration
from ..._checks import machine
from ...model import Model
from .._contract import FULL, Plan, Run
from .._engine import ledger, pool
from .._engine.compiling import isolated
from . import _grid, _kernel, _occupancy, _state
from ._network import network


class LatticePlan(Plan):
    limit = pool.MAX_MOLECULES

    def __init__(
        self, model: Model, calibration: LatticeCalibration, record: str, stops: ledger.Stops
    ) -> None:
        self.model, self.calibration = model, calibration
        self.shape, self.h = calibration.shape, calibration.h
        self.grid = _grid.grid(self.shape, model.box.walls)
        self.network = network(model, calibration, watched=record not in ("counts", "reactions"))
        self.ledger = ledger.opened(model, stops, of_species=True)
        self.entries = math.prod(self.shape) * self.network.columns
        self.workspace = 5 * self.entries + 64 * sum(model.initial.values())

    def start(self, rng: np.random.Generator) -> Run:
        return _Run(self, rng)


class _Run(Run):
    def __init__(self, plan: LatticePlan, rng: np.random.Generator) -> None:
        self.plan, self.ledger = plan, plan.ledger.copy()
        rows, x = pool.scatter(plan.model, rng)
        x *= (1 + 1e-14) / plan.h  # a point between two compartments goes to the upper one
        site = _grid.sites(plan.grid, x)
        self.state = isolated(_state.first(plan.network, rows, site, plan.entries, rng))
        self.draws = isolated(_state.draws())

    def advance(self, times: np.ndarray, counts: np.ndarray) -> tuple[int, int]:
        network, state = self.plan.network, self.state
        filled, status = _kernel.advance(
            network, self.plan.grid, state, self.draws, self.ledger, times, counts
        )
        if status == FULL:
            _occupancy.sweep_all(network, state)
            rows = pool.widened(state.pool, network.species["most_made"])
            machine.make_room(state.site.itemsize * rows.start[-1])
            site = np.zeros(rows.start[-1], state.site.dtype)
            pool.transfer(state.pool, state.site, rows, site)
            self.state = isolated(state._replace(pool=rows, site=site))
        return filled, status

    def snapshot(self, record: str) -> list[np.ndarray]:
        shape = self.plan.shape
        _occupancy.sweep_all(self.plan.network, self.state)
        numbers = [self.state.site[rows] & _grid.NUMBER for rows in self.state.pool.rows()]
        if record == "compartments":
            return [np.bincount(n, minlength=math.prod(shape)).reshape(shape) for n in numbers]
        return [(np.stack(np.unravel_index(n, shape), axis=1) + 0.5) * self.plan.h for n in numbers]
