"""The checkpoint file: JSON lines, appended and synced one evaluation at a time. docs/expensive.md has the format."""

import contextlib
import json
import math
import os
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from holderopt._evaluation.fingerprint import fingerprint
from holderopt._result import Floats, Span
from holderopt._task import Task

FORMAT, VERSION = "holderopt-checkpoint", 1
_LONGEST_HEADER = 4096


class Checkpoint:
    """An open checkpoint, locked against other writers until it is closed. Opening changes no existing file.

    Attributes:
        xs: The stored points, in the order evaluated.
        values: Their raw values.
        resolution: The coarsest rounding among them.
    """

    def __init__(self, path: Any, bounds: Span, args: tuple[Any, ...]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise ValueError(f"checkpoint must be a path, not {path!r}.")
        self.path = Path(path).expanduser()
        self.resolution = 0.0
        self._header = {
            "format": FORMAT,
            "version": VERSION,
            "bounds": list(bounds),
            "args": fingerprint(args),
        }
        self._settings: object = None
        self._run_start = 0
        self._size, self._preamble, self._announcement = 0, "", ""
        if self.path.exists() and not self.path.is_file():
            raise self._refusal("is not an ordinary file")
        with self._explained("opened"):
            self._file = open(self.path, "a+b", buffering=0)  # noqa: SIM115
        self.close = weakref.finalize(self, _release, self._file, os.getpid())
        try:
            self._lock()
            self.xs, self.values = np.array(self._read(), dtype=float).reshape(-1, 2).T
            if not self._size:
                self._write(json.dumps(self._header) + "\n")
                _sync_folder(self.path.parent)
        except BaseException:
            self.close()
            raise

    def begin(self, task: Task, method: str) -> int:
        """Note the run that follows. Returns where, among the stored values, this same run began."""
        settings = {
            "method": method,
            "maximize": task.sign < 0,
            "pieces": [list(piece) for piece in task.pieces],
            **{name: getattr(task, name) for name in ("constant", "alpha", "tol", "rtol", "error")},
        }
        self._announcement = "" if settings == self._settings else json.dumps({"run": settings}) + "\n"
        return len(self.xs) if self._announcement else self._run_start

    def append(self, xs: Floats, values: Floats, resolution: float) -> None:
        """Returns once these raw values are on the disk."""
        rest = f', "resolution": {resolution!r}' if resolution else ""
        lines = (
            f'{{"x": {x!r}, "value": {y!r}{rest}}}\n'
            for x, y in zip(xs.tolist(), values.tolist(), strict=True)
        )
        self._write(self._announcement + "".join(lines))
        if self._announcement:
            self._settings, self._announcement = None, ""

    def _write(self, text: str) -> None:
        if self._file.closed:
            raise ValueError(
                f"The checkpoint {self.path} has been closed. Start a new Search on it to go on."
            )
        data = memoryview((self._preamble + text).encode())
        with self._explained("written"):
            if os.fstat(self._file.fileno()).st_size > self._size:
                self._file.truncate(self._size)  # A torn line, left by a crash or a full disk.
            written = 0
            while written < len(data):
                written += self._file.write(data[written:])
            os.fsync(self._file.fileno())
        self._size, self._preamble = self._size + written, ""

    def _lock(self) -> None:
        import portalocker

        try:
            portalocker.lock(self._file, portalocker.LOCK_EX | portalocker.LOCK_NB)
        except portalocker.AlreadyLocked:
            raise self._refusal("is in use by another run") from None
        except portalocker.LockException as error:
            raise self._refusal(f"cannot be locked against other runs ({error})") from None

    def _read(self) -> list[Span]:
        self._file.seek(0)
        start = self._file.read(_LONGEST_HEADER)
        header = json.dumps(self._header).encode()
        if len(start) < len(header) and header.startswith(start):
            return []
        self._check_header(_parse(start.split(b"\n")[0]))
        content = start + self._file.readall()
        *lines, last = content.split(b"\n")
        self._size = len(content)
        if _parse(last) is not None:
            lines, self._preamble = [*lines, last], "\n"
        else:
            self._size -= len(last)
        samples: list[Span] = []
        for number, line in enumerate(lines[1:], start=2):
            match {"resolution": 0.0} | (_parse(line) or {}):
                case {"x": float(x), "value": float(value), "resolution": float(resolution)} if (
                    math.isfinite(x) and math.isfinite(value) and 0 <= resolution < 1
                ):
                    samples.append((x, value))
                    self.resolution = max(self.resolution, resolution)
                case {"run": settings}:
                    self._settings, self._run_start = settings, len(samples)
                case _ if line.strip():
                    raise self._refusal(f"is damaged at line {number}", "Mend or delete that line")
        return samples

    def _check_header(self, header: dict[str, Any] | None) -> None:
        if header is None or header.get("format") != FORMAT:
            raise self._refusal("is some other kind of file")
        if (version := header.get("version")) != VERSION:
            shown = f"{version:g}" if isinstance(version, float) else repr(version)
            raise self._refusal(
                f"has format version {shown}, and this release reads {VERSION}", "Upgrade holderopt"
            )
        if header.get("bounds") != self._header["bounds"]:
            raise self._refusal(
                f"was made for the bounds {header.get('bounds')}, not {self._header['bounds']}"
            )
        if header.get("args") != self._header["args"]:
            raise self._refusal(
                "was made with other args", "Pass them just as they were at the start of that run"
            )

    def _refusal(self, cause: str, remedy: str = "") -> ValueError:
        way_out = f"{remedy}, or give another path" if remedy else "Give another path"
        return ValueError(f"The checkpoint {self.path} {cause}. It has not been touched. {way_out}.")

    @contextlib.contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OSError(
                error.errno,
                f"The checkpoint {self.path} could not be {action}: {error.strerror}. Any values already in it are "
                "safe. Make room on the disk or mend the path, and make the same call again.",
            ) from error


def _parse(line: bytes) -> dict[str, Any] | None:
    try:
        record = json.loads(line.decode("utf-8-sig"), parse_int=float)
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None


def _release(file: Any, opener: int) -> None:
    """Unlock before closing, because a forked worker may still share the open file."""
    import portalocker

    if os.getpid() == opener:
        with contextlib.suppress(OSError, portalocker.LockException):
            portalocker.unlock(file)
    file.close()


def _sync_folder(folder: Path) -> None:
    """Make a new file's name survive a power cut, where the system lets a folder be synced."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
