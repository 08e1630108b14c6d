import dataclasses
import math
import os
import re
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import holderopt
from holderopt import plot

BOUNDS = (2.7, 7.5)
WITH_A_CONSTANT = ["cover", "piyavskii", "branch-and-bound", "grid"]


def wave(x):
    return np.sin(x) + np.sin(10 * x / 3)


def draw(result, fun=None):
    return plot.result(result, fun, Figure().add_subplot())


def find(ax, label):
    return next((artist for artist in ax.get_children() if str(artist.get_label()).startswith(label)), None)


@pytest.mark.parametrize("method", [*WITH_A_CONSTANT, "interval-arithmetic"])
@pytest.mark.parametrize(
    ("solve", "sign", "side"), [(holderopt.minimize, 1, "lower"), (holderopt.maximize, -1, "upper")]
)
def test_the_envelope_holds_the_function_and_reaches_the_bound(method, solve, sign, side):
    constant = 4.29 if method in WITH_A_CONSTANT else None
    result = solve(wave, BOUNDS, constant=constant, method=method, tol=1e-2)
    ax = draw(result, wave)
    xs, ys = find(ax, f"{side} envelope").get_data()
    assert (xs.min(), xs.max()) == BOUNDS
    assert (sign * ys <= sign * wave(xs) + 1e-12).all()
    assert (sign * ys).min() == pytest.approx(sign * getattr(result, side), abs=1e-2)
    xs, ys = find(ax, "function").get_data()
    assert ys == pytest.approx(wave(xs))
    assert sorted(find(ax, "samples").get_xdata()) == sorted(result.samples[0])
    assert find(ax, "best point").get_xydata().tolist() == [[result.x, result.fun]]


def test_an_estimate_has_no_envelope_and_claims_no_proof():
    ax = draw(holderopt.minimize(wave, BOUNDS, method="estimate"), wave)
    assert find(ax, "lower envelope") is None
    assert ax.get_title().endswith("not proved")


@pytest.mark.parametrize("options", [{"tol": 1e-7}, {"tol": 0.3}, {"max_evals": 7}])
@pytest.mark.parametrize("shift", [0, 1e6])
def test_the_title_is_true_as_printed(options, shift):
    result = holderopt.minimize(lambda x: wave(x) + shift, BOUNDS, constant=4.29, **options)
    value, within = map(Fraction, re.findall(r"-?\d[\d.]*(?:e[-+]\d+)?", draw(result).get_title()))
    assert value - within <= result.lower <= result.upper <= value + within
    assert within <= 2.2 * result.gap


@pytest.mark.parametrize("method", [*WITH_A_CONSTANT, "estimate", "interval-arithmetic"])
def test_holes_are_blank_and_never_called(method):
    options = {"constant": 1, "tol": 1e-2} if method in WITH_A_CONSTANT else {}
    result = holderopt.minimize(np.sin, (0, 7), exclude=[(-1, 0.3), (3.5, 5.5)], method=method, **options)
    calls = []
    ax = draw(result, lambda x: calls.append(x) or math.sin(x))
    assert len(calls) > 500
    assert all(0.3 <= x <= 3.5 or 5.5 <= x <= 7 for x in calls)
    for line in ax.lines:
        if line.get_linestyle() != "None":
            xs, ys = line.get_data()
            assert not ((xs[:-1] < 4.5) & (xs[1:] > 4.5) & np.isfinite(ys[:-1] + ys[1:])).any()


def test_regions_narrower_than_a_pixel_still_show():
    result = holderopt.minimize(lambda x: np.cos(2 * np.pi * x), (0, 5), tol=1e-12)
    assert max(right - left for left, right in result.regions) < 1e-3
    ax = plot.result(result)
    canvas = ax.figure.canvas
    canvas.draw()
    pixels = np.array(canvas.buffer_rgba()).astype(int)
    pyplot.close(ax.figure)
    row = pixels[len(pixels) - int(ax.bbox.y1) + 3]
    green = row[:, 1] - row[:, 0] > 20
    assert np.count_nonzero(green[1:] & ~green[:-1]) == 5


def test_a_needle_between_the_grid_points_is_drawn():
    def needle(x):
        return wave(x) - 5 * np.exp(-(((x - 6.1) / 1e-6) ** 2))

    assert np.nanmin(find(draw(holderopt.minimize(needle, (0, 10)), needle), "function").get_ydata()) < -4


def test_many_samples_are_thinned_but_keep_their_extremes():
    result = holderopt.minimize(
        wave, BOUNDS, constant=4.29, method="grid", vectorized=True, tol=1e-12, max_evals=200_000
    )
    ax = draw(result, wave)
    assert max(len(line.get_xdata()) for line in ax.lines) < 8_100
    for label in ("samples", "function"):
        assert find(ax, label).get_ydata().min() <= result.fun
        assert find(ax, label).get_ydata().max() >= result.samples[1].max()
    assert find(ax, "lower envelope").get_ydata().min() == pytest.approx(result.lower, abs=1e-9)


def test_a_function_of_arrays_alone_is_drawn():
    def of_arrays(xs):
        return np.array([wave(x) for x in xs])

    result = holderopt.minimize(of_arrays, BOUNDS, constant=4.29, vectorized=True, tol=1e-2)
    xs, ys = find(draw(result, of_arrays), "function").get_data()
    assert ys == pytest.approx(wave(xs))


def test_a_place_with_no_value_leaves_a_gap():
    result = holderopt.minimize(wave, BOUNDS, constant=4.29, max_evals=2, method="piyavskii")
    xs, ys = find(draw(result, lambda x: math.nan if 3 < x < 4 else wave(x)), "function").get_data()
    assert (np.isnan(ys) == ((xs > 3) & (xs < 4))).all()


def test_a_single_point_and_no_point_at_all(tmp_path):
    calls = []
    ax = draw(holderopt.minimize(wave, (3, 3), constant=4.29), calls.append)
    assert not calls
    assert np.ptp(ax.get_ylim()) > 0.01
    ax.figure.savefig(tmp_path / "point.png")
    ax = draw(holderopt.Search(BOUNDS, constant=4.29).result(), wave)
    assert ax.get_title() == "No samples yet"


def test_a_far_envelope_does_not_flatten_the_function():
    low, high = draw(holderopt.minimize(wave, BOUNDS, constant=1e6, max_evals=10), wave).get_ylim()
    assert -6 < low < -1.9
    assert 0.89 < high < 2


def test_bad_arguments_are_named():
    result = holderopt.minimize(wave, BOUNDS, constant=4.29, tol=0.1)
    with pytest.raises(ValueError, match="must be a Result"):
        draw(wave, result)
    with pytest.raises(ValueError, match="rebuilt"):
        draw(dataclasses.replace(result), wave)
    with pytest.raises(ValueError, match="fun must be a function"):
        draw(result, "sin(x)")
    with pytest.raises(ValueError, match="one real number"):
        draw(result, lambda x: (x, x))
    with pytest.raises(ValueError, match="cannot be drawn"):
        draw(holderopt.minimize(lambda x: 0.0, (0, 1e308), constant=0))


def test_without_matplotlib_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"extra `plot`.*pip install matplotlib"):
        plot.result(holderopt.minimize(wave, BOUNDS, constant=4.29, tol=0.1))


def test_the_command_draws_with_no_screen(tmp_path):
    screenless = {
        k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "MPLBACKEND")
    }
    command = [
        sys.executable,
        "-m",
        "holderopt",
        "minimize",
        "sin(x)",
        "0",
        "7",
        "--plot",
        tmp_path / "f.png",
    ]
    subprocess.run(command, env=screenless, check=True, capture_output=True)
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")
