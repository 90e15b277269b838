"""Setting up the kernel's arrays, and enlarging them when it finds them full."""

import numpy as np

from ..._calibration.particles import ParticleCalibration
from ..._checks import machine
from ...model import Model
from .._contract import FULL, Plan, Run
from .._engine import ledger, pool, random, tree
from .._engine.compiling import isolated
from .._engine.pool import NONE
from . import _kernel
from ._space import Space
from ._state import BYTES, CLOCK, EVENT, MOLECULE, ROLE, SCRATCH, SURVEY, Grid, State
from ._tables import tabulate

_MAX_STEPS = 1e15
_MEMORY = 150  # bytes for each molecule, at most
_NOISE = 12 * random.BLOCK


class BrownianPlan(Plan):
    limit = pool.MAX_MOLECULES

    def __init__(
        self,
        model: Model,
        calibration: ParticleCalibration,
        leap: bool,
        record: str,
        stops: ledger.Stops,
    ) -> None:
        self.model, self.calibration, self.tracks = model, calibration, record == "tracks"
        self.ledger = ledger.opened(model, stops, of_species=True)
        self.tables = tabulate(model, calibration, watched=record in ("positions", "tracks"))
        periodic = model.box.walls == "periodic"
        x, y, z = (*model.box.size, min(model.box.size))[:3]
        mirrors = calibration.wall_correction and not periodic
        self.space = Space(model.box._axes, (x, y, z), periodic, mirrors, leap, calibration.dt)
        self.last_time = _MAX_STEPS * calibration.dt
        self.workspace = _MEMORY * sum(model.initial.values())

    def start(self, rng: np.random.Generator) -> Run:
        return BrownianRun(self, rng)


class BrownianRun(Run):
    def __init__(self, plan: BrownianPlan, rng: np.random.Generator) -> None:
        self.tables, self.space, self.tick = plan.tables, plan.space, plan.space.dt
        self.plan, self.ledger, tables = plan, plan.ledger.copy(), plan.tables
        scattered, points = pool.scatter(plan.model, rng)
        counts = scattered.end - scattered.start[:-1]
        lists = pool.widened(scattered, self._spare(counts.sum()))
        arrays = self._arrays(lists)
        pool.transfer(scattered, points, lists, arrays["position"][: plan.space.axes].T)
        for s, rows in enumerate(lists.rows()):
            arrays["molecules"]["species"][rows], arrays["molecules"]["present"][rows] = s, True
        if plan.tracks:
            arrays["number"][arrays["molecules"]["present"]] = range(counts.sum())

        clock = np.zeros(1, CLOCK)[0]
        clock.until_reaction, clock.until_success = rng.exponential(size=2)
        clock.changed, clock.molecules, clock.drawn = True, counts.sum(), _NOISE // 3
        clock.numbered = counts.sum()
        continuous = tables.channels[: tables.singles[0]]
        reactants = np.append(counts, 1)[continuous["reactants"][:, 0]]  # NONE counts as one
        grid = Grid(
            survey=np.zeros(1, SURVEY)[0],
            serves=np.zeros(tables.channels.size, bool),
            roles=np.zeros(counts.size, ROLE),
            block=np.zeros(1, SCRATCH)[0],
            **_grid_arrays(lists),
        )
        state = State(
            clock=clock,
            pool=lists,
            queue=np.zeros(64 + tables.most_products, EVENT),
            propensities=tree.plant(continuous["hazard"] * reactants),
            direct=np.zeros(tables.channels.size, int),
            grid=grid,
            noise=np.zeros(_NOISE, np.float32),
            rng=random.state(rng),
            **arrays,
        )
        self.state = isolated(state)

    def advance(self, times: np.ndarray, counts: np.ndarray) -> tuple[int, int]:
        state, book = self.state, self.ledger
        filled, status = _kernel.advance(self.tables, self.space, state, book, times, counts)
        if status == FULL:
            if self.state.clock.full:
                self._enlarge_lists()
            self._enlarge_queue()
            self.state = isolated(self.state)
        return filled, status

    def snapshot(self, record: str) -> list[np.ndarray]:
        """A track's number is one more column. A stop in mid-step leaves rows that are used up."""
        state = self.state
        columns = [*state.position[: self.space.axes], *[state.number] * self.plan.tracks]
        alive = np.ones(state.molecules.size, bool)
        alive[state.used_up[: state.clock.used_up]] = False
        return [
            np.column_stack([column[rows][alive[rows]] for column in columns])
            for rows in state.pool.rows()
        ]

    def _spare(self, molecules: int) -> np.ndarray:
        """Free rows for the species that can be made: enough that copying all of them is rare."""
        most_made = self.tables.species["most_made"]
        return most_made + (most_made > 0) * (molecules // (4 * most_made.size))

    def _arrays(self, lists: pool.Pool) -> dict[str, np.ndarray]:
        """The arrays with an entry for each row. Those that are never written take no memory."""
        rows, faces = lists.start[-1], bool(self.plan.model._faces)
        return {
            "molecules": np.zeros(rows, MOLECULE),
            "position": np.zeros((3, rows)),
            "previous": np.zeros((3, rows * faces)),
            "born": np.zeros(rows * faces),
            "number": np.zeros(rows * self.plan.tracks, int),
            "used_up": np.zeros(rows, np.int32),
        }

    def _enlarge_lists(self) -> None:
        """This can happen in mid-step, so whatever points to a row must follow it."""
        old, clock = self.state, self.state.clock
        lists = pool.widened(old.pool, self._spare(clock.molecules))
        machine.make_room(_MEMORY * lists.start[-1] / 2)
        arrays, grid = self._arrays(lists), _grid_arrays(lists)
        for name in ("position", "molecules", "previous", "born", "number"):
            pool.transfer(old.pool, getattr(old, name).T, lists, arrays[name].T)
        new_row = np.full(old.molecules.size + 1, NONE, np.int32)  # and NONE stays NONE
        pool.transfer(lists, np.arange(lists.start[-1], dtype=np.int32), old.pool, new_row)

        for rows in lists.rows():
            arrays["molecules"]["next"][rows] = new_row[arrays["molecules"]["next"][rows]]
        used_up, queued = clock.used_up, old.queue[: clock.queued]
        arrays["used_up"][:used_up] = new_row[old.used_up[:used_up]]
        queued["first"], queued["second"] = new_row[queued["first"]], new_row[queued["second"]]
        size = 1 << old.grid.survey.bits
        grid["heads"][: size // BYTES] = new_row[old.grid.heads[: size // BYTES]]
        grid["occupied"][: size + 1] = old.grid.occupied[: size + 1]
        clock.full = False
        self.state = old._replace(pool=lists, grid=old.grid._replace(**grid), **arrays)

    def _enlarge_queue(self) -> None:
        queue, clock = self.state.queue, self.state.clock
        events = int(max(clock.needed, clock.queued)) + self.tables.most_products
        if events > queue.size:
            machine.make_room(2 * events * EVENT.itemsize)
            self.state = self.state._replace(queue=np.zeros(2 * events, EVENT))
            self.state.queue[: queue.size] = queue


def _grid_arrays(lists: pool.Pool) -> dict[str, np.ndarray]:
    """Room for the grid at its largest, when every row is stored."""
    buckets = 1 << int(lists.start[-1]).bit_length()
    return {
        "heads": np.zeros(buckets, np.int32),
        "occupied": np.zeros(buckets * BYTES + 1, np.uint8),
    }
