import itertools
import math
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from holderopt._checks import check_task
from holderopt._methods.estimate import estimate, valleys
from holderopt.testing import holder_functions
from tests.families import FAMILIES, draw
from tests.univariate import SETS


def search(fun, bounds, known=(), most=1000, **options):
    """Run a plan to its end: the points in order, their values, and the regions."""
    task = check_task(bounds, **options)
    xs = sorted(known)
    values = [fun(x) for x in xs]
    plan, found = estimate(task, np.array(xs), np.array(values)), None
    while len(xs) <= most + len(known):
        try:
            points = plan.send(found)
        except StopIteration:
            break
        found = [fun(x) for x in points]
        xs, values = xs + points, values + found
    else:
        pytest.fail(f"still searching after {most} calls")
    xs, values = np.array(xs), np.array(values, float)
    assert len(set(xs)) == len(xs)
    assert task.allows(xs).all()
    regions = valleys(task, np.sort(xs), values[xs.argsort()])
    assert all(a <= b for a, b in regions)
    assert all(first[1] < second[0] for first, second in itertools.pairwise(regions))
    return xs, values, regions


def holds(regions, x):
    return any(a <= x <= b for a, b in regions)


def noise(x):
    return zlib.crc32(repr(x).encode()) / 2**31 - 1


@pytest.mark.parametrize("fresh", [False, True], ids=["listed", "fresh"])
def test_every_minimum_is_found_early_and_the_search_stops(fresh):
    firsts, totals = [], []
    for name, family in FAMILIES.items():
        for case in draw(family, 6, seed=7) if fresh else SETS[name]:
            close = search(case.fun, case.bounds)[1] <= case.f_min + 1e-6
            assert close.any()
            firsts.append(close.argmax() + 1)
            totals.append(len(close))
    assert np.mean(firsts) <= 24
    assert np.mean(totals) <= 150


@pytest.mark.parametrize("case", SETS["hansen"] + SETS["holder"], ids=lambda case: case.name)
def test_textbook_minima_each_get_a_region(case):
    _, values, regions = search(case.fun, case.bounds, most=250)
    assert values.min() <= case.f_min + 1e-6
    assert len(regions) == len(case.x_min)
    assert all(holds(regions, x) for x in case.x_min)


HARD = {
    "lopsided kink": (lambda x: max(0.3 - x, 100 * (x - 0.3)), (0, 1), 0, [0.3]),
    "cusp": (lambda x: abs(x - 0.3) ** 0.5, (0, 1), 0, [0.3]),
    "cusp at an end": (lambda x: x**0.25, (0, 2), 0, [0]),
    "kink by an end": (lambda x: abs(x - 1e-5), (0, 2), 0, [1e-5]),
    "line": (lambda x: -x, (0, 2), -2, [2]),
    "plateau": (lambda x: min(0, 20 * x - 2), (0, 1), -2, [0]),
    "wide decoy": (lambda x: min(0.2 * abs(x - 3), 4 * abs(x - 9) - 1), (0, 10), -1, [9]),
    "stairs": (lambda x: math.floor(10 * abs(x - 0.3)), (-3, 2), 0, [0.3]),
    "jump": (lambda x: x if x >= 0.3 else 1, (0, 1), 0.3, [0.3]),
    "five valleys": (lambda x: math.cos(2 * math.pi * x), (0, 5), -1, [0.5, 1.5, 2.5, 3.5, 4.5]),
    "four cusps": (lambda x: abs(math.cos(math.pi * x)) ** 0.5, (0, 4), 0, [0.5, 1.5, 2.5, 3.5]),
    "rough": (
        lambda x: sum(0.6**k * math.cos(3**k * math.pi * x) for k in range(6)),
        (0, 1.7),
        -2.38336,
        [1],
    ),
    "narrow": (lambda x: 1e9 * abs(x - 7e-9), (0, 8e-9), 0, [7e-9]),
    "wide": (lambda x: abs(x / 4 - 1), (-1e30, 3e30), 0, [4]),
    "steep walls": (lambda x: math.cosh(x - 3), (-600, 700), 1, [3]),
    "tall": (lambda x: 1.7e308 * math.sin(x), (0, 7), -1.7e308, [1.5 * math.pi]),
    "raised": (lambda x: 1e12 + (x - 1) ** 2, (0, 3), 1e12, [1]),
    "three floats": (lambda x: x, (1, 1 + 5e-16), 1, [1]),
    "one point": (lambda x: x, (3, 3), 3, [3]),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_shapes(name):
    fun, bounds, minimum, minimizers = HARD[name]
    _, values, regions = search(fun, bounds, most=600)
    assert values.min() == pytest.approx(minimum, abs=1e-6, rel=1e-15)
    assert len(regions) == len(minimizers)
    assert all(holds(regions, x) for x in minimizers)


def test_flat_ground_is_one_region():
    assert search(lambda x: 1, (0, 2), most=100)[2] == [(0, 2)]
    ((a, b),) = search(lambda x: max(0, abs(x) - 1), (-3, 2), most=150)[2]
    assert -1.1 < a <= -1 < 1 <= b < 1.1


@pytest.mark.parametrize("fun", [lambda x: abs(x - 0.3), lambda x: x * x - 0.6 * x + 0.09, abs])
def test_no_tolerance_goes_to_the_limit_of_floats(fun):
    _, values, regions = search(fun, (-1, 2), tol=0, most=300)
    assert values.min() < 1e-16
    assert len(regions) == 1


@pytest.mark.parametrize(("size", "error"), [(1e-5, 0), (1e-2, 0), (1e-2, 1e-2), (100, 0)])
def test_noise_does_not_keep_it_searching(size, error):
    _, values, regions = search(lambda x: (x - 0.3) ** 2 + size * noise(x), (0, 1), error=error, most=300)
    assert values.min() < size
    assert holds(regions, 0.3)


def test_holes_and_single_points():
    _, values, regions = search(math.sin, (0, 7), exclude=[(1, 2), (2, 3), (3.5, 5.5)])
    assert values.min() == math.sin(5.5)
    assert regions[0][0] == 5.5
    assert search(math.cos, (0, 2), exclude=[(0, 1), (1, 2)])[2] == [(2, 2)]


def test_a_restart_goes_on_to_the_same_points():
    case = SETS["hill"][0]
    xs = search(case.fun, case.bounds)[0].tolist()
    for cut in (1, 2, 3, 5, 40, len(xs)):
        assert search(case.fun, case.bounds, known=xs[:cut])[0].tolist()[cut:] == xs[cut:]


def test_thousands_of_known_samples_are_put_to_use():
    case = SETS["shekel"][0]
    known = np.random.default_rng(0).uniform(*case.bounds, 3000).tolist()
    assert search(case.fun, case.bounds, known=known, most=20)[1].min() <= case.f_min + 1e-6


def test_a_piece_with_no_sample_may_hold_the_minimum():
    task = check_task((0, 3), exclude=[(1, 2)])
    assert valleys(task, np.empty(0), np.empty(0)) == [(0, 1), (2, 3)]
    assert valleys(task, np.array([0.5]), np.array([7.0])) == [(0, 1), (2, 3)]


@settings(max_examples=settings().max_examples // 4)
@given(holder_functions(), st.sampled_from([1e-6, 0]))
def test_it_stops_on_any_function(f, tol):
    search(f, f.bounds, tol=tol, most=5000)
