"""Every enclosure holds the true value, as exact fractions or mpmath give it."""

import itertools
import math
import operator
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erf, erfc, expit, ndtr

from holderopt._intervals import elementary, operations
from holderopt._intervals.interval import Interval
from holderopt._intervals.mesh import Mesh
from holderopt._intervals.rounding import QUICK, ROUNDING, SHARP
from holderopt._intervals.sweep import Effort, Sweep, spread
from holderopt._intervals.tape import Tape, X
from holderopt._intervals.tracer import Run, Tracer
from tests.core.formulas import BINARY, EXACT, HUGE, UNARY, UNDEFINED, Formula, decimals, formulas

LARGEST = sys.float_info.max
AWKWARD = [
    0.0,
    5e-324,
    3e-310,
    1e-200,
    1e-155,
    0.1,
    1 / 3,
    1.0,
    1 + 2**-52,
    3.0,
    2.0**53,
    1e155,
    1e300,
    LARGEST,
]


@pytest.fixture(params=[QUICK, SHARP], ids=["quick", "sharp"])
def rounding(request):
    token = ROUNDING.set(request.param)
    with np.errstate(all="ignore"):
        yield
    ROUNDING.reset(token)


def sweep(fun, mesh, effort):
    tape = Tape()
    output = fun(Tracer(Run(fun, tape, 0.0, ()), X)).node
    with np.errstate(all="ignore"):
        done = Sweep(tape.program([output]), mesh, effort)
    return spread(done.values[output], mesh), np.broadcast_to(done.doubts.get(output, False), mesh.x.lo.shape)


def assert_encloses(formula, left, right, parts=4):
    """At each point, and at real numbers within each cell, the value is enclosed or marked as in doubt."""
    mesh = Mesh(np.array([left]), np.array([right]), parts)
    columns = [
        exact_values(formula, *span) for span in zip(mesh.x.lo.tolist(), mesh.x.hi.tolist(), strict=True)
    ]
    for effort in Effort:
        enclosure, doubts = sweep(formula, mesh, effort)
        ends = enclosure.lo.tolist(), enclosure.hi.tolist()
        for values, doubt, lo, hi in zip(columns, doubts, *ends, strict=True):
            assert lo <= hi
            assert all(lo <= value <= hi for value in values if value not in (UNDEFINED, HUGE)), effort
            assert doubt or UNDEFINED not in values or effort is Effort.SHARP  # Which forgives a rounding.


def exact_values(formula, lo, hi):
    with mpmath.workprec(200):
        inner = [lo + share * (mpmath.mpf(hi) - lo) for share in (0.3, 0.71)]
    return [formula.exact(x) for x in ([lo] if lo == hi else [lo, *inner, hi])]


@pytest.mark.usefixtures("rounding")
@pytest.mark.parametrize("combine", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_arithmetic_holds_the_exact_result_at_every_scale(combine):
    numbers = [*AWKWARD, *np.random.default_rng(1).lognormal(0, 9, 12).tolist()]
    pairs = [(a, b) for a, b in itertools.product([*numbers, *(-n for n in numbers)], repeat=2) if b]
    a, b = np.array(pairs).T
    result = combine(Interval(a, a.copy()), Interval(b, b.copy()))
    for pair, lo, hi in zip(pairs, result.lo.tolist(), result.hi.tolist(), strict=True):
        assert lo <= combine(*map(Fraction, pair)) <= hi, pair
        assert lo < math.inf
        assert hi > -math.inf


@pytest.mark.usefixtures("rounding")
@pytest.mark.parametrize("factor", [0.1, -0.1, 1e-200, -3e300])
def test_scaling_and_powers_hold_the_exact_result(factor):
    ends = [-2.3, -0.7, 0.0, 1e-170, 0.1, 1.9]
    pairs = list(itertools.combinations_with_replacement(ends, 2))
    u = Interval(*np.array(pairs).T)
    results = [(u * Interval.of(factor), lambda x: x * Fraction(factor))]
    results += [(u**n, lambda x, n=n: x**n) for n in (2, 3, 6, 7)]
    for result, exact in results:
        for (a, b), lo, hi in zip(pairs, result.lo.tolist(), result.hi.tolist(), strict=True):
            assert all(lo <= exact(Fraction(x)) <= hi for x in ends if a <= x <= b)


@pytest.mark.usefixtures("rounding")
def test_roots_hold_the_exact_result():
    numbers = np.array([*AWKWARD, *np.random.default_rng(2).lognormal(0, 9, 200)])
    root = elementary.sqrt(Interval(numbers, numbers.copy()))
    for number, lo, hi in zip(numbers.tolist(), root.lo.tolist(), root.hi.tolist(), strict=True):
        assert Fraction(lo) ** 2 <= number <= Fraction(hi) ** 2


@pytest.mark.usefixtures("rounding")
def test_infinite_ends_never_make_nan():
    ends = [-math.inf, -1.0, 0.0, 2.0, math.inf]
    spans = [
        (a, b) for a, b in itertools.combinations_with_replacement(ends, 2) if a < math.inf and b > -math.inf
    ]
    u, v = (Interval(*np.array(side).T) for side in zip(*itertools.product(spans, repeat=2), strict=True))
    total = [operation.value(u) for operation in operations.UNARY.values() if operation.domain is None]
    for result in (u + v, u - v, u * v, u / v, u**2, u**3, *total):
        assert ((result.lo <= result.hi) & (result.lo < math.inf) & (result.hi > -math.inf)).all()


def test_sharp_rounding_leaves_exact_results_exact():
    mesh = Mesh(np.array([1.5]), np.array([2.0]), 1)
    enclosure, _ = sweep(lambda x: np.sqrt(x * x) * 6 / 3 - x**3 + np.exp(0 * x), mesh, Effort.SHARP)
    assert enclosure.lo[:2].tolist() == enclosure.hi[:2].tolist() == [0.625, -3.0]


LIBRARY = {name: (getattr(np, name), EXACT[name]) for name in UNARY} | {
    "erf": (erf, mpmath.erf),
    **{f"x**{p}": (lambda x, p=p: np.power(x, p), lambda x, p=p: x**p) for p in (0.25, 2 / 3, -1.7, 31.4)},
}


@pytest.mark.parametrize("name", LIBRARY)
def test_the_library_is_well_within_the_stated_error(name):
    """This is the assumption behind every proof, checked on the machine and the NumPy at hand."""
    function, exact = LIBRARY[name]
    random = np.random.default_rng(3)
    sizes = np.concatenate(
        (
            random.uniform(0, 4, 60),
            random.uniform(0, 745, 20),
            10 ** random.uniform(-320, 308, 25),
            1 + random.choice([-1, 1], 20) * 10 ** random.uniform(-16, -1, 20),
            np.pi / 2 * random.integers(1, 10**6, 15),
            AWKWARD,
        )
    )
    xs = np.concatenate((sizes, -sizes))
    with np.errstate(all="ignore"), mpmath.workprec(120):
        for x, in_array in zip(xs.tolist(), function(xs).tolist(), strict=True):
            if math.isfinite(in_array) and not (abs(x) > 1e6 and name.startswith(("exp", "erf"))):
                truth = exact(mpmath.mpf(x))
                allowed = elementary.RELATIVE_ERROR / 2 * abs(truth) + elementary.ABSOLUTE_ERROR
                assert max(abs(in_array - truth), abs(float(function(x)) - truth)) <= allowed, x


def test_erfc_is_well_within_its_own_error_and_keeps_its_tail():
    xs = np.random.default_rng(3).uniform(-6, 28, 400)
    enclosure = elementary.erfc(Interval(xs, xs))
    with mpmath.workprec(120):
        for x, lo, hi in zip(xs.tolist(), enclosure.lo.tolist(), enclosure.hi.tolist(), strict=True):
            truth = mpmath.erfc(x)
            assert (
                abs(float(erfc(x)) - truth) <= elementary.ERFC_ERROR / 2 * truth + elementary.ABSOLUTE_ERROR
            )
            assert lo <= truth <= hi <= lo * (1 + 1e-11) + 1e-306


SPANS = [(-7.0, 9.0), (-1.0, 1.0), (0.0, 0.7), (1.0, 2.5), (-0.9, -0.8), (0.3, 0.3 + 1e-9), (3.0, 3.001)]


@pytest.mark.parametrize("name", UNARY)
def test_each_function_and_its_slope(name):
    """Taking a line away makes the bound lean on the slope, on one side and then on the other."""
    for span, slope in zip(SPANS * 2, [0.5] * len(SPANS) + [-1.1] * len(SPANS), strict=True):
        assert_encloses(Formula((name, "x")), *span, parts=2)
        assert_encloses(Formula(("subtract", (name, "x"), ("multiply", slope, "x"))), *span, parts=2)


SMOOTH = {
    name: (operations.UNARY[name], exact) for name, (_, exact) in LIBRARY.items() if name in operations.UNARY
}
SMOOTH |= {"erfc": (operations.UNARY["erfc"], mpmath.erfc)}
SMOOTH |= {f"x**{n}": (operations.whole_power(n), lambda x, n=n: x**n) for n in (2, 5)}
SMOOTH |= {f"x**{p}": (operations.real_power(p), lambda x, p=p: x**p) for p in (0.3, -1.7)}


@pytest.mark.usefixtures("rounding")
@pytest.mark.parametrize("name", SMOOTH)
def test_each_slope_closes_in_on_the_derivative(name):
    operation, exact = SMOOTH[name]
    x = 1.6 if name == "arccosh" else 0.6
    u = Interval(np.array([x]), np.array([x + 1e-9]))
    slope = operation.slope(operation.value(u), u, Interval.of(1.0))
    with mpmath.workprec(100):
        assert slope.lo.item() <= mpmath.diff(exact, x + 5e-10) <= slope.hi.item() <= slope.lo.item() + 1e-6


@pytest.mark.parametrize("name", [*BINARY, "power"])
def test_each_function_of_two_operands(name):
    for span in SPANS:
        assert_encloses(Formula((name, ("add", ("sin", "x"), 0.5), ("subtract", 1.2, "x"))), *span)


@pytest.mark.parametrize(
    ("function", "exact"),
    [(erfc, mpmath.erfc), (ndtr, mpmath.ncdf), (expit, mpmath.sigmoid), (np.sinc, mpmath.sincpi)],
)
def test_special_functions(function, exact):
    mesh = Mesh(np.array([-3.0]), np.array([3.0]), 8)
    enclosure, _ = sweep(function, mesh, Effort.SHARP)
    for x, lo, hi in zip(mesh.points.tolist(), enclosure.lo, enclosure.hi, strict=False):
        assert lo - 1e-15 <= exact(x) <= hi + 1e-15 <= lo + 1e-13


def table(x):
    knots, heights = [-1, -0.85, 0.1, 0.3, 2], [3, -0.7, 0.4, 0.1, 1.9]
    if not isinstance(x, mpmath.mpf):
        return np.interp(x, knots, heights)
    rows = itertools.pairwise(zip(map(mpmath.mpf, knots), map(mpmath.mpf, heights), strict=True))
    return heights[0] + sum((q - p) * (min(max(x, a), b) - a) / (b - a) for (a, p), (b, q) in rows)


@pytest.mark.parametrize(
    ("function", "exact"), [(table, table), (np.sinc, lambda x: mpmath.sinc(math.pi * x))]
)
@pytest.mark.parametrize("slope", [0, 0.5, -1.1, 5])
def test_a_table_and_sinc_with_their_slopes(function, exact, slope):
    def tilted(x):
        return function(x) - slope * x

    tilted.exact = mpmath.workprec(200)(lambda x: exact(mpmath.mpf(x)) - slope * mpmath.mpf(x))
    for span, parts in itertools.product([*SPANS, (-0.01, 0.02), (-0.4, 0.3)], [1, 4]):
        assert_encloses(tilted, *span, parts)


@pytest.mark.parametrize("half_width", [1e-6, 0.1, 1.0])
@pytest.mark.parametrize("effort", Effort)
def test_a_crest_in_the_middle_of_a_cell(half_width, effort):
    mesh = Mesh(np.array([-half_width]), np.array([half_width]), 1)
    assert sweep(np.cos, mesh, effort)[0].hi[-1] >= 1
    assert sweep(lambda x: np.sin(x - np.pi / 2), mesh, effort)[0].lo[-1] <= -1


@pytest.mark.parametrize(
    "compare", [operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne]
)
def test_a_comparison_where_the_sides_touch(compare):
    mesh = Mesh(np.array([0.0]), np.array([2.0]), 2)
    enclosure, _ = sweep(lambda x: compare(x, 1), mesh, Effort.VALUES)
    truths = [[compare(x, 1) for x in ends] for ends in zip(mesh.x.lo, mesh.x.hi, strict=True)]
    assert enclosure.lo.tolist() == list(map(min, truths))
    assert enclosure.hi.tolist() == list(map(max, truths))


@pytest.mark.parametrize("wave", ["sin", "cos", "tan"])
@pytest.mark.parametrize("start", [1e6, 1e15, 1e22])
def test_waves_at_large_angles(wave, start):
    assert_encloses(Formula((wave, "x")), start, start + max(12, 8 * math.ulp(start)), parts=8)


@pytest.mark.parametrize("numerator", [("sin", "x"), ("expm1", "x"), ("cos", "x"), ("power", "x", 2.0)])
def test_a_quotient_beside_a_zero_of_its_divisor(numerator):
    assert_encloses(Formula(("divide", numerator, "x")), -0.5, 0.5)


@settings(max_examples=5 * settings().max_examples)
@given(
    formulas(),
    st.sampled_from([0.0, 1.0, -1.0]) | decimals(-6, 6),
    st.sampled_from([8.0, 2.0, 0.25, 1e-3, 1e-8, 1e-14]),
)
def test_random_formulas(formula, left, width):
    assert_encloses(formula, left, left + width)
