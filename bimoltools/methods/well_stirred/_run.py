"""From a model to the kernel's arrays, and one run of the kernel."""

import math

import numpy as np

from ...model import MAX_COUNT, Model
from .._contract import Plan, Run
from .._engine import ledger, random
from .._engine.compiling import isolated
from .._engine.tables import record
from . import _kernel

_CLOCK = record(now=float)


class WellStirredPlan(Plan):
    limit = MAX_COUNT

    def __init__(self, model: Model, stops: ledger.Stops) -> None:
        for (reaction, face), constant in model._steps.items():
            if face and constant == math.inf:
                raise ValueError(
                    f"the face {face.name!r} absorbs by '{reaction}', with κ = inf. Diffusion "
                    "alone sets that rate, and a well-stirred run has no diffusion: use bt.Lattice "
                    "or bt.Brownian, or give the face a finite reactivity"
                )
        self.steps, self.ledger = list(model._steps), ledger.opened(model, stops, of_species=False)

    def start(self, rng: np.random.Generator) -> Run:
        return _Run(self, rng)


class _Run(Run):
    def __init__(self, plan: WellStirredPlan, rng: np.random.Generator) -> None:
        self.plan, self.ledger = plan, plan.ledger.copy()
        waits, picks = np.zeros((2, random.BLOCK))
        self.state = isolated(
            _kernel.State(waits, picks, np.zeros(1, _CLOCK)[0], random.state(rng))
        )

    def advance(self, times: np.ndarray, counts: np.ndarray) -> tuple[int, int]:
        filled, status = _kernel.advance(self.ledger, self.state, self.plan.limit, times, counts)
        if status == _kernel.OVERFLOW:
            step = self.plan.steps[np.argmax(self.ledger.propensity[:-1])]
            raise OverflowError(
                f"the propensity of '{step}' is too large for a floating-point number: "
                "check its rate constant, or write it as steps with fewer reactants"
            )
        return filled, status
