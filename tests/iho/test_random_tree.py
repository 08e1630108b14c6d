"""The paper's example, and what it costs to prove."""

import dataclasses
import math

import numpy as np
import pytest

from benchmarks import bare_tree
from holderopt_iho import first_decision, models, optimal_cost
from holderopt_iho._methods.tree import search


def level(problem, depth):
    """Every history of this length: its state, its last cost, and its discounted total."""
    states, totals = np.array([problem.start]), np.zeros(1)
    for period in range(1, depth + 1):
        outcomes = [problem.step(states, decision, period) for decision in problem.decisions]
        states, costs = (np.stack(arrays, axis=1).ravel() for arrays in zip(*outcomes, strict=True))
        totals = totals.repeat(len(outcomes)) + costs / (1 + problem.rate) ** period
    return states, costs, totals


def plain(problem):
    def step(state, decision, period):
        following, cost = problem.step(state, decision, period)
        return int(following), float(cost)

    return dataclasses.replace(problem, step=step, vectorized=False)


def test_it_is_the_papers_by_default():
    problem = models.random_tree()
    assert (problem.decisions, problem.rate, problem.growth, problem.cost_bound) == (
        (0, 1),
        0.1,
        -0.4,
        (0, 1),
    )


def test_beta_alone_decides_the_discounted_costs():
    assert level(models.random_tree(), 6)[2] == pytest.approx(level(models.random_tree(beta=6 / 11), 6)[2])


def test_a_seed_always_gives_the_same_tree():
    """The first output of SplitMix64 from the seed 0 is well known."""
    assert models.random_tree(0).start % 2**64 == 0xE220A8397B1DCDAF
    assert len({models.random_tree(seed).start for seed in [*range(50), 2**64 - 1]}) == 51


@pytest.mark.parametrize(("p", "depth"), [(2, 14), (5, 6)])
def test_costs_are_uniform_and_unrelated_and_states_never_meet(p, depth):
    problem = models.random_tree(7, decisions=p, beta=0.9, cost_bound=3)
    states, costs, totals = level(problem, depth)
    shares = costs / 3
    assert len(set(states.tolist())) == p**depth
    assert np.abs(np.sort(shares) - np.linspace(0, 1, len(shares))).max() < 0.02
    assert abs(np.corrcoef(shares[0::p], shares[1::p])[0, 1]) < 0.05
    assert abs(np.corrcoef(shares, totals - costs * 0.9**depth)[0, 1]) < 0.05


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("p", "depth"), [(2, 16), (4, 8)])
def test_it_agrees_with_enumeration(seed, p, depth):
    problem = models.random_tree(seed, decisions=p, beta=0.95)
    best = level(problem, depth)[2].reshape(p, -1).min(axis=1)
    problem = dataclasses.replace(problem, last_period=depth)
    decision = first_decision(problem, method="tree")
    assert (decision.status, decision.choice) == ("proved", best.argmin())
    assert all(low <= best[d] <= high for d, (low, high) in decision.bounds.items())
    assert optimal_cost(problem, method="tree").lower == pytest.approx(best.min(), abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_fast_path_agrees_with_the_plain_one(seed):
    problem = models.random_tree(seed, beta=0.8)
    assert first_decision(problem).choice == first_decision(plain(problem), method="tree").choice
    fast, slow = optimal_cost(problem), optimal_cost(plain(problem), method="tree")
    assert max(fast.lower, slow.lower) <= min(fast.upper, slow.upper)
    assert fast.decisions[:20] == slow.decisions[:20]


@pytest.mark.parametrize(("beta", "most"), [(0.5455, 800), (0.8, 4_000), (0.9, 400_000), (0.95, 8_000_000)])
def test_nodes_for_ten_trees(beta, most):
    problems = [models.random_tree(seed, beta=beta) for seed in range(10)]
    decisions = [first_decision(problem, method="tree") for problem in problems]
    assert [d.status for d in decisions] == ["proved"] * 10
    assert [d.choice for d in decisions] == [bare_tree.first_decision(p.start, beta) for p in problems]
    assert sum(decision.nodes for decision in decisions) <= most


@pytest.mark.parametrize("seed", range(6))
def test_a_misleading_beam_costs_time_but_not_the_proof(seed, monkeypatch):
    monkeypatch.setattr(search, "beams", lambda *_: iter(()))
    problem = models.random_tree(seed, beta=0.9)
    decision = first_decision(problem, method="tree")
    assert (decision.status, decision.choice) == ("proved", bare_tree.first_decision(problem.start, 0.9))


def test_a_hopeless_tree_ends_when_its_memory_is_full(monkeypatch):
    monkeypatch.setattr(search, "_ROOM", 1 << 20)
    monkeypatch.setattr(search, "_LEAST_ROOM", 1 << 18)
    monkeypatch.setattr(search, "_VECTORIZED_WIDTHS", (1,))
    decision = first_decision(models.random_tree(beta=0.999), method="tree", max_nodes=math.inf)
    assert decision.status == "budget"
    assert "too wide" in decision.message


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"seed": -1}, "seed"),
        ({"seed": 0.5}, "seed"),
        ({"decisions": 1}, "decisions"),
        ({"beta": 1}, "between 0 and 1"),
        ({"beta": 0.9, "growth": 0}, "not both"),
        ({"growth": 0.2}, "no bound"),
        ({"cost_bound": 0}, "cost_bound"),
    ],
)
def test_bad_input_is_named(arguments, complaint):
    with pytest.raises(ValueError, match=complaint):
        models.random_tree(**arguments)
