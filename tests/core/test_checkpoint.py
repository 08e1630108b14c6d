import dataclasses
import errno
import functools
import json
import math
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from holderopt import Search, maximize, minimize
from holderopt._evaluation.fingerprint import fingerprint
from tests.core.test_hard_cases import recording

METHODS = ["cover", "piyavskii", "branch-and-bound", "grid", "estimate"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


def run(path, fun=math.sin, solver=minimize, **options):
    return solver(fun, **{"bounds": (0, 7), "constant": 1, "tol": 1e-2, "checkpoint": path, **options})


def stored(path):
    return [record["x"] for record in map(json.loads, path.read_text().splitlines()) if "x" in record]


def failing_after(count, fun=math.sin, kind=RuntimeError):
    def fragile(x):
        if len(calls) == count:
            raise kind
        calls.append(x)
        return fun(x)

    calls = []
    return fragile


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fun", [math.sin, lambda x: np.float32(math.sin(x))])
def test_a_broken_run_takes_the_points_of_an_unbroken_one(path, method, fun):
    options = {"method": method, "tol": 1e-4, "max_evals": 90}
    whole = run(None, fun, **options).samples[0].tolist()
    for count, kind, total in [(1, RuntimeError, 1), (4, KeyboardInterrupt, 5), (9, RuntimeError, 14)]:
        with pytest.raises(kind):
            run(path, failing_after(count, fun, kind), **options)
        assert stored(path) == whole[:total]
    rest = recording(fun)
    result = run(path, rest, **options)
    assert result.samples[0].tolist() == stored(path) == whole
    assert rest.calls == whole[14:]
    assert result.nfev == len(rest.calls)


KILLED = """
import math, os, signal, sys, holderopt
def fun(x):
    if len(calls) == int(sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)
    calls.append(x)
    print(repr(x), flush=True)
    return math.sin(x)
calls = []
holderopt.minimize(fun, (0, 7), constant=1, tol=1e-3, checkpoint=sys.argv[1])
"""


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_sigkill_loses_and_repeats_nothing(path):
    finished = []
    for count in (0, 1, 6, 23, -1):
        child = subprocess.run(
            [sys.executable, "-c", KILLED, path, str(count)], capture_output=True, text=True
        )
        assert child.returncode == (0 if count < 0 else -signal.SIGKILL)
        finished += map(float, child.stdout.split())
        assert stored(path) == finished
    assert finished == run(None, tol=1e-3).samples[0].tolist()


def test_each_value_is_synced_before_the_next_call(path, monkeypatch):
    events = []
    monkeypatch.setattr(os, "fsync", lambda _: events.append("sync"))
    run(path, lambda x: events.append("call") or math.sin(x))
    assert "call call" not in " ".join(events)
    assert events[-1] == "sync"


@pytest.mark.parametrize(
    "change", [{"tol": 1e-4}, {"constant": 2}, {"solver": maximize}, {"exclude": (4, 5)}]
)
def test_other_settings_reuse_the_values_and_resume_in_their_turn(path, tmp_path, change):
    run(path)
    before, twin = path.read_bytes(), shutil.copy(path, tmp_path / "twin")
    old, fun = stored(path), recording(math.sin)
    result = run(path, fun, **change)
    assert result.success
    assert result.samples[1].tolist() == [math.sin(x) for x in result.samples[0]]
    assert not set(fun.calls) & set(old)
    assert path.read_bytes().startswith(before)
    run(twin, max_evals=1, **change)
    run(twin, **change)
    assert twin.read_bytes() == path.read_bytes()


def test_a_file_cut_at_any_byte_is_resumed(path):
    whole = run(path, max_evals=4).samples[0].tolist()
    content = path.read_bytes()
    for size in [*range(0, len(content) - 120, 11), *range(len(content) - 120, len(content))]:
        path.write_bytes(content[:size])
        fun = recording(math.sin)
        run(path, fun, max_evals=4)
        assert stored(path) == whole
        assert len(fun.calls) == 4 - sum(
            b'"x"' in line and line.endswith(b"}") for line in content[:size].split(b"\n")
        )


@pytest.mark.parametrize(
    "resave",
    [lambda b: b.replace(b"\n", b"\r\n"), lambda b: b"\xef\xbb\xbf" + b + b"\n\n", lambda b: b + b"\0" * 99],
)
def test_a_resaved_file_is_read(path, resave):
    run(path)
    path.write_bytes(resave(path.read_bytes()))
    assert run(path, pytest.fail).success


@pytest.mark.parametrize(
    ("spoil", "change", "cause"),
    [
        (bytes, {"bounds": (0, 8)}, "bounds"),
        (bytes, {"args": 1}, "other args"),
        (lambda b: b.replace(b'"version": 1', b'"version": 2'), {}, "version 2"),
        (lambda b: b"month,demand\n1,2", {}, "other kind"),
        (lambda b: b"notes", {}, "other kind"),
        (lambda b: b"\x89PNG\xff" * 2000, {}, "other kind"),
        (lambda b: b.replace(b'"value": 0.0', b'"value": NaN'), {}, "line 3"),
        (lambda b: b.replace(b'"value": 0.0}', b'"val'), {}, "line 3"),
    ],
)
def test_a_wrong_file_is_refused_and_left_alone(path, spoil, change, cause):
    run(path)
    path.write_bytes(content := spoil(path.read_bytes()))
    with pytest.raises(ValueError, match=cause):
        run(path, pytest.fail, **change)
    assert path.read_bytes() == content


def test_a_second_writer_is_refused(path):
    with Search((0, 7), constant=1, checkpoint=path) as first:
        first.tell(1, math.sin(1))
        content = path.read_bytes()
        with pytest.raises(ValueError, match="in use"):
            run(path)
        assert path.read_bytes() == content
    Search((0, 7), constant=1, checkpoint=path)
    assert run(path).success


FULL = """
import math, resource, signal, sys, holderopt
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (900, 900))
holderopt.minimize(math.sin, (0, 7), constant=1, tol=1e-2, checkpoint=sys.argv[1])
"""


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file size")
def test_a_full_disk_is_a_clear_error_and_the_run_resumes(path):
    child = subprocess.run([sys.executable, "-B", "-c", FULL, path], capture_output=True, text=True)
    assert f"[Errno {errno.EFBIG}] The checkpoint {path} could not be written" in child.stderr
    assert run(path).samples[0].tolist() == stored(path) == run(None).samples[0].tolist()


def test_a_missing_folder_is_named_before_any_call(tmp_path):
    with pytest.raises(FileNotFoundError, match="nowhere"):
        run(tmp_path / "nowhere" / "run", pytest.fail)


def test_with_no_constant(path):
    with pytest.warns(UserWarning, match="not certified"):
        whole = run(None, constant=None).samples[0].tolist()
    for budget in (9, None):
        with pytest.warns(UserWarning, match="not certified"):
            result = run(path, constant=None, max_evals=budget)
    assert result.samples[0].tolist() == stored(path) == whole


def test_a_version_1_file_opens_whole(path):
    shutil.copy(Path(__file__).with_name("checkpoint-v1.jsonl"), path)
    args = (0.3, {"k": np.arange(3.0)}, {"q", "p"})
    result = maximize(lambda x, a, *_: -abs(x - a), (0, 1), constant=2, args=args, checkpoint=path)
    assert len(result.samples[0]) - result.nfev == 6


@dataclasses.dataclass
class Setting:
    weights: object

    @functools.cached_property
    def total(self):
        return sum(self.weights)


def test_functions_among_the_args_are_told_apart():
    def shifted(by):
        return lambda x: x + by

    functions = [
        shifted(1),
        shifted(2),
        lambda x: x + 1,
        lambda x: x - 1,
        lambda x, k=2: x + 1,
        math.sin,
        np.cos,
    ]
    assert len(set(map(fingerprint, functions))) == len(functions)
    assert fingerprint(shifted(1)) == fingerprint(shifted(1))


def test_linked_args():
    def mesh(last):
        nodes = [Setting([]) for _ in range(3000)]
        for at, node in enumerate(nodes):
            node.weights += [nodes[at - 1], nodes[at - 7], last if at == 1500 else 0]
        return nodes[0]

    assert fingerprint(mesh(1)) == fingerprint(mesh(1)) != fingerprint(mesh(2))


def test_caches_and_the_process_do_not_count():
    setting = Setting([1, 2])
    before = fingerprint(setting)
    assert (setting.total, fingerprint(setting)) == (3, before)
    code = f"import scipy.stats as s, {fingerprint.__module__} as f; print(f.fingerprint((s.norm(0, 2), set('abcde'))))"
    elsewhere = subprocess.check_output([sys.executable, "-c", code], text=True).strip()
    assert (
        fingerprint((stats.norm(0, 2), set("edcba")))
        == elsewhere
        != fingerprint((stats.norm(0, 3), set("abcde")))
    )


def test_args_are_told_apart_by_content():
    big, other = np.zeros(5000), np.zeros(5000)
    other[2500] = 1e-300
    loop = []
    loop.append(loop)

    def variety():
        return [
            1,
            1.5,
            "1",
            None,
            (1,),
            (1, 2),
            (2, 1),
            {1: 2},
            {2: 1},
            big,
            other,
            Setting(big),
            Setting(other),
            loop,
        ]

    assert list(map(fingerprint, variety())) == list(map(fingerprint, variety()))
    assert len(set(map(fingerprint, variety()))) == len(variety())
    assert fingerprint((np.float64(2), {"a": 1, "b": 2})) == fingerprint((2, {"b": 2, "a": 1}))
