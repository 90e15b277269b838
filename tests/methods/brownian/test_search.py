"""The search against a count over all pairs. Each touching pair leaves one molecule as a mark."""

import itertools

import numpy as np
import pytest

import bimoltools as bt

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
both_walls = pytest.mark.parametrize("walls", ["reflecting", "periodic"])


def distances(a, b, box):
    gaps = np.abs(a[:, None] - b)
    if box.walls == "periodic":
        gaps = np.minimum(gaps, np.array(box.size) - gaps)
    return np.linalg.norm(gaps, axis=2)


def one_step(model, radius, leap=True):
    method = bt.Brownian(1e-3, radius, 1.0, wall_correction=False, leap=leap)
    return bt.simulate(model, method, [1e-3], seed=1, record="positions").isel(run=0, time=0)


def touching(run, a, b, radius, box):
    first, second = run[f"{a}_positions"].values, run[f"{b}_positions"].values
    count = np.count_nonzero(distances(first, second, box) < radius)
    return (count - len(first)) / 2 if a == b else count


@pytest.mark.parametrize("partner", ["A", "B"])
@both_walls
@pytest.mark.parametrize("size", [(1, 1, 1), (8, 0.25, 0.5), (0.2, 0.2, 30), (3, 2), (0.3, 9)])
def test_the_search_finds_every_pair_once(size, walls, partner):
    box = bt.Box(size, walls)
    reactions = {f"A + {partner} -> A + {partner} + C": 1.0}
    run = one_step(bt.Model(reactions, 1.0, {"A": 300, partner: 400}, box), 0.1)
    assert run["C"].item() == touching(run, "A", partner, 0.1, box) > 0


@both_walls
@pytest.mark.parametrize("side", [1, 1e4])
def test_the_search_finds_the_pairs_of_a_network_in_a_box_of_any_size(walls, side):
    """Rare species are tried directly and common ones by the grid, each pair at its own radius."""
    box, counts = bt.Box(side, walls), {"A": 600, "B": 2, "C": 300, "D": 40, "E": 1}
    pairs = [pair for pair in itertools.combinations_with_replacement(counts, 2) if pair[0] != "E"]
    radii = {
        f"{a} + {b} -> {a} + {b} + M{a}{b}": 0.04 + 0.025 * n for n, (a, b) in enumerate(pairs)
    }
    corner = dict.fromkeys(counts, bt.Region((0, 1), (0, 1), (side - 1, side)))
    run = one_step(bt.Model(dict.fromkeys(radii, 1.0), 1.0, counts, box, corner), radii)
    for (a, b), radius in zip(pairs, radii.values(), strict=True):
        assert run[f"M{a}{b}"].item() == touching(run, a, b, radius, box)


@both_walls
def test_the_search_finds_the_pairs_of_more_species_than_a_byte_has_bits(walls):
    """Each species has a few partners, some of which share a bit of the bitmap with others."""
    box, names = bt.Box(1, walls), [f"X{s:02}" for s in range(20)]
    pairs = {tuple(sorted((names[s], names[(7 * s + n) % 20]))) for s in range(20) for n in (0, 3)}
    reactions = {f"{a} + {b} -> {a} + {b} + M{a}{b}": 1.0 for a, b in pairs}
    run = one_step(bt.Model(reactions, 1.0, dict.fromkeys(names, 400), box), 0.05)
    for a, b in pairs:
        assert run[f"M{a}{b}"].item() == touching(run, a, b, 0.05, box) > 0


def test_the_grid_holds_a_species_whose_own_pairs_are_tried_directly():
    box = bt.Box(1)
    reactions = {"2 A -> 2 A + M": 1.0, "A + B -> A + B + N": 1.0}
    run = one_step(bt.Model(reactions, 1.0, {"A": 12, "B": 600}, box), 0.2)
    assert run["N"].item() == touching(run, "A", "B", 0.2, box) > 0


@both_walls
@pytest.mark.parametrize("made", ["B", "Z"])
def test_the_search_finds_the_partners_of_new_molecules(walls, made):
    """Every S is absorbed in the move, so its product is there for all the tosses of that step.

    There are too many to fit, and the arrays are enlarged in mid-step.
    """
    box = bt.Box(1, walls)
    if walls == "periodic":  # with no face, the products appear at random times: half count
        reactions, share, faces = {f"S + T -> {made} + T": 1.0}, 0.5, {}
    else:
        reactions, share, faces = {}, 1.0, {"x-": {f"S -> {made}": np.inf}}
    reactions |= {f"{made} + C -> {made} + C + M": 1.0, f"2 {made} -> 2 {made} + N": 1.0}
    start = np.random.default_rng(1).random((1500, 3)) * [walls == "periodic", 1, 1]
    places = {"S": start, "T": start}
    diffusion = dict.fromkeys(["C", "M", "N", made], 1.0) | {"S": 1e-9, "T": 0.0}
    model = bt.Model(
        reactions, diffusion, {made: 100, "C": 500}, box, faces=faces, positions=places
    )
    radii = dict.fromkeys(reactions, 0.1) | {r: 1e-3 for r in reactions if "T" in r}
    run = one_step(model, radii)
    assert run[made].item() == 1600
    if share == 1:
        assert run["M"].item() == touching(run, made, "C", 0.1, box)
        assert run["N"].item() == touching(run, made, made, 0.1, box)
    else:
        near = distances(run[f"{made}_positions"].values, run["C_positions"].values, box) < 0.1
        each = near[100:].sum(axis=1)
        variance = (each / 6 + each**2 / 12).sum()
        assert abs(run["M"].item() - near[:100].sum() - each.sum() / 2) < 4 * variance**0.5 < 200


@both_walls
@pytest.mark.parametrize("count", [3, 60])
def test_the_search_finds_no_more_room_to_leap_than_there_is(walls, count):
    box, radius, dt = bt.Box((1, 2, 0.5), walls), 1e-3, 1e-7
    model = bt.Model({"A + B -> B": 1e-3}, 1.0, {"A": count, "B": 50}, box)
    run = bt.Brownian(dt, radius, 0.5)._plan(model, "positions").start(np.random.default_rng(1))
    exact = 0
    for time in 1e-3 * np.arange(1, 201):
        while not run.advance(np.array([time]), np.zeros((1, 2), int))[0]:
            pass
        gap = max(distances(*run.snapshot("positions"), box).min() - radius, 0)
        room = np.floor(gap**2 / (25 * 4 * dt))
        assert run.state.clock.idle <= room
        exact += run.state.clock.idle == room
    assert exact > 100


def test_two_distant_clusters_cost_no_more_than_their_molecules():
    """Looking far enough to see from one to the other would take in every pair."""
    regions = {"A": bt.Region(*[(1, 1.1)] * 3), "B": bt.Region(*[(2, 2.1)] * 3)}
    model = bt.Model({"A + B -> 0": 1e-3}, 1.0, {"A": 2000, "B": 2000}, bt.Box(50), regions)
    run = bt.Brownian(1e-8, 1e-3, 0.5)._plan(model, "counts").start(np.random.default_rng(1))
    for time in 1e-5 * np.arange(1, 60):
        assert run.advance(np.array([time]), np.zeros((1, 2), int))[0]
        assert run.state.clock.work < 2000 * 2000 / 4
