"""The ledger of a run: its counts, how often each reaction fired, and how often it should have.

Every kernel reports each reaction to `enter`. The ledger keeps the well-stirred propensities α,
which drive Gillespie's algorithm, and against which the spatial methods are audited. The expected
number of firings is ∫α dt. Summed by parts, that is α·t less the sum of Δα·t over the changes in α,
so it costs one multiplication at each change.

Firings come in bursts, so their error is taken from the scatter between batches. A reaction's batch
closes when its firings have grown by a sixteenth, and so a run of any length has enough of them.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...model import Model
from ...model._faces import Step
from .compiling import isolated, kernel, part
from .tables import ragged, record

INDEX = np.uint64  # unsigned indices spare numba its test for negative ones
_ONE = INDEX(1)
_GROWTH = 1 / 16

# A *balance* is three numbers: the firings, the expected firings, and the excess of the first over
# the second, less the same excess of the reverse reaction.
_ACCOUNT = record(
    firings=float,
    due=float,  # the firings at which to review the account: at once if they may stop the run
    first_change=INDEX,  # its rows of `changes`
    last_change=INDEX,
    first_affected=INDEX,  # its rows of `affected`
    last_affected=INDEX,
    growth=int,  # in the number of all molecules
    may_stop=bool,
    reverse=INDEX,  # the account of its reverse, or else the last one, which stays empty
    opening=(float, 3),  # the balance when this batch began
    squares=(float, 9),  # the products of the balances' parts, summed over the closed batches
)
_CHANGE = record(species=INDEX, by=float)
_STOP = record(species=INDEX, low=float, high=float)
#: For each account, sums over runs: of the balances, and of their products by batch and by run.
TOTALS = record(balance=(float, 3), by_batch=(float, 9), by_run=(float, 9))

Stops = Mapping[str, tuple[float, float]]  # a run goes on while these counts lie strictly between
NO_STOPS: Stops = {}


class Ledger(NamedTuple):
    """Account j is that of step j of the model. Those of `opened`'s species follow."""

    changes: np.ndarray  # that each step makes in the counts
    affected: np.ndarray  # the laws that depend on those counts, as they will be after the step
    stops: np.ndarray
    # The rest changes during a run.
    copies: np.ndarray  # the count of each species, and then 1
    propensity: np.ndarray  # of each account; the last is infinite, which ends a search
    moment: np.ndarray  # the sum of Δα·t
    accounts: np.ndarray

    def copy(self) -> "Ledger":
        """One for a new run."""
        return Ledger(*self[:3], *(isolated(array.copy()) for array in self[3:]))

    def starts_at_a_stop(self) -> bool:
        return any(not low < self.copies[s] < high for s, low, high in self.stops.tolist())


def opened(model: Model, stops: Stops, of_species: bool) -> Ledger:
    """The ledger at time 0. With `of_species`, an account for each one integrates its count."""
    index = {name: s for s, name in enumerate(model.species)}
    steps = list(model._steps)
    # An absorbing face has no well-stirred propensity.
    coefficients = np.nan_to_num([model._coefficient(step) for step in steps], posinf=0).tolist()
    rates = [(step.reaction.reactants, k) for step, k in zip(steps, coefficients, strict=True)]
    laws = _laws(index, rates + [((name,), 1.0) for name in index if of_species])
    uses, factors = defaultdict(set), laws["species"].tolist()
    for k in np.flatnonzero(laws["rate"]).tolist():
        for s in factors[k]:
            uses[s].add(k)
    changes = [_change(index, step) for step in steps]
    users = [set().union(*(uses[s] for s in change)) for change in changes]
    rows, starts = ragged(users, int)
    affected = laws[rows]
    # With the change built into its law, a new propensity need not wait for the new counts to be
    # stored. That saves a tenth of the time.
    by = [changes[j].get(s, 0) for j, own in enumerate(users) for k in own for s in factors[k]]
    affected["less"] -= np.reshape(by, affected["less"].shape)

    accounts = np.zeros(len(laws) + 1, _ACCOUNT)
    accounts["reverse"] = len(laws)
    own = accounts[: len(steps)]
    all_changes, change_starts = ragged([change.items() for change in changes], _CHANGE)
    own["first_change"], own["last_change"] = change_starts[:-1], change_starts[1:]
    own["first_affected"], own["last_affected"] = starts[:-1], starts[1:]
    own["growth"] = [sum(change.values()) for change in changes]
    own["may_stop"] = [any(index[name] in change for name in stops) for change in changes]
    number = {step: j for j, step in enumerate(steps)}
    for reaction, reverse in model._reverses.items():
        own["reverse"][number[Step(reaction)]] = number[Step(reverse)]

    copies = np.array([*model.initial.values(), 1], float)
    with np.errstate(over="ignore", invalid="ignore"):  # the kernel reports an overflow
        values = np.column_stack([laws["rate"], copies[laws["species"]] - laws["less"]])
        propensity = np.append(values.prod(axis=1), np.inf)
    watched = np.array([(index[name], *ends) for name, ends in stops.items()], _STOP)
    moment = np.zeros(accounts.size)
    return Ledger(all_changes, affected, watched, copies, propensity, moment, accounts)


def _change(index: dict[str, int], step: Step) -> dict[int, int]:
    net = Counter(index[name] for name in step.reaction.products)
    net.subtract(index[name] for name in step.reaction.reactants)
    return {s: by for s, by in net.items() if by}


def _laws(index: dict[str, int], rates: list[tuple[tuple[str, ...], float]]) -> np.ndarray:
    """Each propensity, as a rate times a factor (count[species] − less) for each reactant.

    So 3 X has the factors X, X − 1 and X − 2. All laws have as many factors, which lets numba
    unroll their loop. The 1 at the end of the counts stands in for a missing reactant.
    """
    width = max([2, *(len(reactants) for reactants, _ in rates)])
    kind = record(account=INDEX, rate=float, species=(INDEX, width), less=(float, width))
    rows = []
    for j, (reactants, rate) in enumerate(rates):
        copies = Counter(reactants)
        factors = [(index[name], less) for name in copies for less in range(copies[name])]
        factors += [(len(index), 0)] * (width - len(factors))
        rows.append((j, rate, *zip(*factors, strict=True)))
    return np.array(rows, kind)


@part
def enter(ledger: Ledger, j: int, now: float, total: float) -> tuple[float, bool]:
    """Enter a firing of step j. Update a total propensity, and return it with whether to stop.

    The next event waits for that total. So the old value leaves it before the new one is ready.
    """
    account = ledger.accounts[j]
    row = account.first_affected
    while row < account.last_affected:
        law = ledger.affected[row]
        k, new = law.account, _propensity(law, ledger.copies)
        old, ledger.propensity[k] = ledger.propensity[k], new
        total = (total - old) + new
        ledger.moment[k] += (new - old) * now
        row += _ONE
    row = account.first_change
    while row < account.last_change:
        change = ledger.changes[row]
        ledger.copies[change.species] += change.by
        row += _ONE
    account.firings += 1
    return total, account.firings >= account.due and _review(ledger, j, now)


@part
def _propensity(law: Any, count: np.ndarray) -> float:
    product = law.rate
    for factor in range(law.species.size):
        product *= count[law.species[factor]] - law.less[factor]
    return product


@part
def _review(ledger: Ledger, j: int, now: float) -> bool:
    """Close the batch, if it is full. Return whether a count has reached a stop."""
    account = ledger.accounts[j]
    if account.firings >= account.opening[0] * (1 + _GROWTH):
        _close_batch(ledger.accounts, ledger.propensity, ledger.moment, j, now)
    account.due = 0 if account.may_stop else account.opening[0] * (1 + _GROWTH)
    stopped = False
    for stop in ledger.stops:
        stopped |= not stop.low < ledger.copies[stop.species] < stop.high
    return stopped


@part
def _close_batch(
    accounts: np.ndarray, propensity: np.ndarray, moment: np.ndarray, j: int, now: float
) -> None:
    account, back = accounts[j], accounts[j].reverse
    expected = propensity[j] * now - moment[j]
    excess = account.firings - expected
    if back + _ONE < INDEX(accounts.size):
        excess -= accounts[back].firings - (propensity[back] * now - moment[back])
    opening = account.opening
    batch = account.firings - opening[0], expected - opening[1], excess - opening[2]
    for n in range(9):
        account.squares[n] += batch[n // 3] * batch[n % 3]
    opening[0], opening[1], opening[2] = account.firings, expected, excess


@part
def sample(ledger: Ledger, counts: np.ndarray, row: int) -> None:
    """Fill a row with the counts of the species and, if it has the room, the steps' firings."""
    species = ledger.copies.size - 1
    for s in range(species):
        counts[row, s] = ledger.copies[s]
    for j in range(counts.shape[1] - species):
        counts[row, species + j] = ledger.accounts[j].firings


@kernel
def close(
    accounts: np.ndarray, propensity: np.ndarray, moment: np.ndarray, now: float, totals: np.ndarray
) -> None:
    """Add a run that has ended to the totals."""
    for j in range(totals.size):
        _close_batch(accounts, propensity, moment, INDEX(j), now)
        balance, squares, total = accounts[j].opening, accounts[j].squares, totals[j]
        for n in range(3):
            total.balance[n] += balance[n]
        for n in range(9):
            total.by_batch[n] += squares[n]
            total.by_run[n] += balance[n // 3] * balance[n % 3]
