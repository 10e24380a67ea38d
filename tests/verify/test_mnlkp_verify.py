"""The verifier's rules for the multiple nonlinear knapsack, and attempts to make it prove what is false."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.basics import assert_proved
from support.mnlkp import TYPES, at, best_known, linear, mnlkp, piecewise, random_function, sigmoid, small_instances

import nlkio
from nlkio.verify.common.findings import Goal
from nlkio.verify.mnlkp.functions import ABOVE, BELOW, Functions
from nlkio.verify.mnlkp.grid import Boxes, Grid, Items

SEEDS = st.integers(0, 2**32)
# At a price of 1, only sand gains: 1 for each of its 3 units. So the bound is 4 + 2 + 3, which these amounts reach.
INSTANCE = mnlkp([4, 2], [linear(2), linear(1)], [linear(1)] * 2, [3, 9], [False, True], name=["sand", "bricks"])
CERTIFICATE = {"type": "mnlkp-prices", "bound": 9.000001, "tree": [1, -1, -1], "cuts": [1.5], "prices": [1, 1, 1, 1]}
SOLVED = nlkio.Solution("mnlkp", {"amounts": [[3, 1], [0, 2]]}, status="optimal", certificate=CERTIFICATE)


def amounts(*rows):
    return {"decision": {"amounts": rows}}


def certificate(**changes):
    return {"certificate": CERTIFICATE | changes}


def overload(knapsack):
    return {"certificate": {"type": "mnlkp-overload", "knapsack": knapsack}}


BREACHES = {
    "amounts has 1 rows for 2 knapsacks": amounts([3, 1]),
    "amounts[1] has 1 entries for 2 items": amounts([3, 1], [0]),
    "of item 0 ('sand') in knapsack 1 is negative": amounts([3, 1], [-1e-12, 2]),
    "1.5 of item 1 ('bricks') in knapsack 1 is not whole": amounts([3, 1], [0, 1.5]),
    "item 0 ('sand') total 3.5, which exceeds its upper bound 3": amounts([2, 1], [1.5, 0]),
    "total 3.00000001": amounts([3, 0], [1.1e-8, 0]),
    "exceeds its upper bound 9": amounts([0, 1.7e308], [0, 1.7e308]),
    "the load 3 of knapsack 1 exceeds its capacity 2": amounts([3, 1], [0, 3]),
    "the load 2.00000000": amounts([0, 0], [3e-9, 2]),
    "tree does not cover every decision": certificate(tree=[1, -1], prices=[1, 1]),
    "1 of its branches have no node": certificate(tree=[], cuts=[], prices=[]),
    "tree is whole at entry 0": certificate(tree=[-1, 1, -1]),
    "tree[0] is 4, but must be at most 3": certificate(tree=[4, -1, -1]),
    "cuts has 0 entries, but needs 1": certificate(cuts=[]),
    "prices has 2 entries, but needs 4": certificate(prices=[1, 1]),
    "prices[3] is -1, but must be at least 0": certificate(prices=[1, 1, 1, -1]),
    "does not prove it": certificate(prices=[1e308] * 4),
    "states the bound 9.000001, but proves only 1": certificate(prices=[1, 1, 0, 0]),
    "states the bound 8.0, but proves only 9": amounts([3, 1], [0, 1]) | certificate(bound=8.0),
    "type 'mnlkp-samples' is unknown": certificate(type="mnlkp-samples"),
    "needs a plain 0-1 knapsack": {"certificate": {"type": "pwt-tangents", "bound": 9, "branches": []}},
    "knapsack 1 is overloaded, but amounts of 0 fit it": overload(1),
    "knapsack is 2, but the instance has 2": overload(2),
    "the instance has a feasible decision": {"status": "infeasible", "decision": None, "certificate": None},
}


def test_the_untouched_solution_is_proved():
    assert assert_proved(INSTANCE, SOLVED).objective == 9


@pytest.mark.parametrize("message", BREACHES)
def test_a_breach_is_named_and_never_proved(message):
    verdict = nlkio.verify_solution(replace(SOLVED, **BREACHES[message]), INSTANCE)
    assert any(message in violation for violation in verdict.violations), verdict.violations
    assert (verdict.valid, verdict.optimality == "proved", verdict.infeasibility) == (False, False, None)
    assert not nlkio.verify_solution(replace(SOLVED, **BREACHES[message]), INSTANCE, exact=True).valid


def test_the_default_gap_is_wider_only_with_real_amounts():
    short = replace(SOLVED, **amounts([3 - 2e-6, 1], [0, 2]))
    assert nlkio.verify_solution(short, INSTANCE).optimality == "proved"
    assert nlkio.verify_solution(replace(short, **amounts([3 - 6e-6, 1], [0, 2])), INSTANCE).optimality == "claimed"
    whole = mnlkp([1], [linear(1), linear(1 + 1e-7)], [linear(1)] * 2, [2, 2], [True] * 2)
    nearly = replace(nlkio.solve(whole), objective=None, **amounts([1, 0]))
    assert nlkio.verify_solution(nearly, whole).optimality == "claimed"


def test_whole_weights_and_capacities_get_no_tolerance():
    for slope, fits in ((10**10 + 1, False), (10**10 + 0.5, True)):
        instance = mnlkp([10**10], [linear(1)], [linear(slope)], [2], [True])
        assert nlkio.verify_solution(nlkio.Solution("mnlkp", {"amounts": [[1]]}), instance).feasible == fits


def test_an_infeasible_status_needs_the_right_knapsack_or_no_certificate():
    instance = mnlkp([9, 4], [linear(1)], [sigmoid(1, 1, 10, 0)], [3])
    bare = nlkio.Solution("mnlkp", None, status="infeasible")
    assert "knapsack 1" in nlkio.verify_solution(bare, instance).infeasibility
    assert [nlkio.verify_solution(replace(bare, **overload(each)), instance).valid for each in (0, 1)] == [False, True]


def test_out_of_time_or_memory_it_says_claimed(monkeypatch):
    instance = nlkio.generate("mnlkp", items=6, knapsacks=2)
    solution = nlkio.solve(instance)
    verdict = nlkio.verify_solution(solution, instance, time_limit=0)
    assert (verdict.valid, verdict.optimality, "time ran out" in verdict.notes[0]) == (True, "claimed", True)
    monkeypatch.setattr("nlkio.verify.mnlkp.leaves.MAX_AMOUNTS", -(10**9))
    verdict = nlkio.verify_solution(solution, instance)
    assert (verdict.valid, verdict.optimality, "memory" in verdict.notes[0]) == (True, "claimed", True)
    assert verdict.proved_bound > solution.bound


@given(SEEDS, st.sampled_from(TYPES), st.sampled_from([1e-4, 1, 100]))
def test_no_function_strays_further_from_a_chord_than_stated(seed, kind, upper):
    random = np.random.default_rng(seed)
    function = random_function(random, kind, upper)
    functions, item = Functions(mnlkp([1], [function], [linear(1)], [upper])._model.profit, 1e-12), np.zeros(1, int)
    x = np.unique([0, upper, *random.uniform(0, upper, random.integers(20))])[:, None]
    values, share = functions.values(item, x), np.linspace(0, 1, 301)
    assert values == pytest.approx(at(function, x), rel=1e-11, abs=1e-13)
    off = at(function, x[:-1] + share * np.diff(x, axis=0)) - values[:-1] - share * np.diff(values, axis=0)
    for side in (ABOVE, BELOW):
        assert (functions.strays(item, x, values, side)[:, 0] >= (side * off).max(axis=1) - 1e-12).all()


@given(SEEDS, st.booleans(), st.integers(1, 4), st.integers(1, 9))
def test_a_grid_bounds_every_point_of_its_box_and_drops_none_above_the_floor(seed, whole, knapsacks, cells):
    random, upper, boxes = np.random.default_rng(seed), 40.0, 12
    f, g = (random_function(random, str(kind), upper) for kind in random.choice(TYPES, 2))
    snap = np.floor if whole else np.asarray
    low = snap(random.uniform(0, upper / knapsacks, (knapsacks, boxes)) * random.integers(0, 2, (knapsacks, boxes)))
    high = snap(
        np.minimum(upper, low + random.choice([0, 0.3, 5, 15, 40], low.shape) * random.uniform(0.9, 1.1, low.shape))
    )
    prices, zeros = random.choice([0, 0.3, 1, 2], low.shape), np.zeros(boxes, int)
    items = Items(mnlkp([1] * knapsacks, [f], [g], [upper], [whole])._model, Goal(0, 0, math.inf))
    grid = Grid(items, Boxes(zeros, zeros, prices, low, high, zeros), cells)
    rise = (high - low) * np.clip(random.uniform(-0.3, 1.3, (1500, *low.shape)), 0, 1)
    x = snap(low + rise * np.minimum(1, (upper - low.sum(axis=0)) / (rise.sum(axis=1, keepdims=True) + 1e-30)))
    gain = (at(f, x) - prices * at(g, x)).sum(axis=1) - 1e-12
    assert (gain <= np.minimum(grid.ceiling(), grid.priced_ceiling())).all()
    floor = np.quantile(gain, 0.9, axis=0)
    live = grid.promising(floor)
    in_live_cell = (
        (grid.x[:-1] <= x[:, None] + 1e-12) & (x[:, None] <= grid.x[1:] + 1e-12) & (live[:-1] | live[1:])
    ).any(axis=1)
    assert in_live_cell.all(axis=1)[gain > floor].all()


def random_tree(random, instance, cuts):
    """Cuts anywhere, also outside the ranges, on their ends and between integers; prices of any size."""
    upper, knapsacks = np.asarray(instance.data["items"]["upper"]), len(instance.data["capacities"])
    nodes = [-1]
    for _ in range(cuts if len(upper) else 0):
        leaf = random.choice(np.flatnonzero(np.array(nodes) < 0))
        nodes[leaf : leaf + 1] = [int(random.integers(knapsacks * len(upper))), -1, -1]
    shares = [-1e300, -0.1, 0, 0.25, 0.5, 0.61, 1, 1.1, 1e300]
    at_cuts = [min(upper[node % len(upper)], 1e7) * random.choice(shares) for node in nodes if node >= 0]
    prices = random.choice([0, 1e-9, 0.1, 0.5, 1, 1, 3, 1e9, 1e100], nodes.count(-1) * knapsacks)
    return {"tree": nodes, "cuts": at_cuts, "prices": prices, "cells": int(random.choice([8, 13, 64]))}


@settings(max_examples=settings().max_examples // 2)
@given(small_instances(st.sampled_from(["integer", "real", "mixed"])), SEEDS)
def test_no_forged_certificate_proves_less_than_a_known_solution(instance, seed):
    random, known = np.random.default_rng(seed), best_known(instance)
    honest = dict(nlkio.solve(instance, time_limit=0.5).certificate)
    forgeries = [honest, {"type": "mnlkp-prices"} | random_tree(random, instance, int(random.integers(6)))]
    if honest["type"] == "mnlkp-prices":
        forgeries.append(
            honest | {"prices": honest["prices"] * random.uniform(0.9, 1.1, len(honest["prices"])), "cells": 8}
        )
        forgeries.append(honest | {"cuts": np.round(honest.get("cuts", [])) + random.choice([-1, -0.5, 0, 0.5])})
    for forged in forgeries:
        stated = known - max(1, known) * random.choice([1e-8, 1e-5, 0.1])
        solution = nlkio.Solution("mnlkp", None, status="unknown", certificate=forged | {"bound": stated})
        verdict = nlkio.verify_solution(solution, instance, time_limit=1)
        assert verdict.proved_bound is None or verdict.proved_bound >= known - 1e-10 * max(1, known)
        assert not verdict.valid or verdict.notes


@pytest.mark.parametrize(
    ("profit", "upper", "integer"),
    [
        (piecewise([0, 37.00001, 37.00002, 100], [0, 0, 37.5, 37.5]), 100, False),
        (sigmoid(1e7, 1, 37.5, -37.00001), 100, False),
        (sigmoid(1e7, 1, 37.5, -37.00001), 1e30, False),
        (piecewise([0, 36, 37, 1e6], [0, 0, 37.5, 37.5]), 1e6, True),
        (piecewise([0, 36, 37, 1e30], [0, 0, 37.5, 37.5]), 1e30, True),
    ],
)
def test_a_gain_that_lies_between_any_samples_is_found(profit, upper, integer):
    """At a price of 1 the item gains only from 37 to 37.5, so a grid of samples would confirm the bound 50."""
    instance = mnlkp([upper], [profit, linear(1)], [linear(1)] * 2, [upper, 0], [integer, integer])
    forged = {"type": "mnlkp-prices", "bound": 0, "prices": [0]}
    verdict = nlkio.verify_solution(nlkio.Solution("mnlkp", {"amounts": [[0, 0]]}, certificate=forged), instance)
    assert (verdict.valid, verdict.proved_bound >= 37.5) == (False, True)
    tight = mnlkp([50], [profit, linear(1)], [linear(1)] * 2, [upper, 50], [integer, integer])
    sampled = {"type": "mnlkp-prices", "bound": 50.00001, "prices": [1], "cells": 8}
    verdict = nlkio.verify_solution(nlkio.Solution("mnlkp", {"amounts": [[0, 50]]}, certificate=sampled), tight)
    assert (verdict.valid, verdict.optimality, verdict.proved_bound >= 50.49) == (False, "none", True)


def test_a_cut_of_a_real_amount_leaves_no_gap_between_its_sides():
    """Were 0 < x < 1 skipped, as for an integer, the right side would be infeasible and the left worth 0."""
    instance = mnlkp([0.5], [linear(1)], [linear(1)], [3])
    forged = {"type": "mnlkp-prices", "bound": 0, "tree": [0, -1, -1], "cuts": [0], "prices": [0, 0]}
    verdict = nlkio.verify_solution(nlkio.Solution("mnlkp", {"amounts": [[0]]}, certificate=forged), instance)
    assert (verdict.valid, verdict.proved_bound) == (False, pytest.approx(0.5))


def test_huge_prices_cannot_round_the_profit_away():
    """Amounts of 0 fill the knapsack and more weighs nothing, so the priced terms cancel and leave only the profit."""
    instance = mnlkp([5], [linear(1)], [piecewise([0, 3], [5, 5])], [3], [True])
    for price in (1e15, 1e17, 1e200):
        forged = {"type": "mnlkp-prices", "bound": 0, "prices": [price]}
        verdict = nlkio.verify_solution(nlkio.Solution("mnlkp", {"amounts": [[0]]}, certificate=forged), instance)
        assert (verdict.valid, verdict.proved_bound >= 3) == (False, True)
