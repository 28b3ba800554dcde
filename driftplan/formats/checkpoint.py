"""The finished rows of a sweep that is under way, kept beside its output so that it can be resumed.

The file is JSON lines: a fingerprint of the question, then a row a line. Rows are only ever appended, so keeping one
costs the same however many there are, and a kill can tear the last line alone.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from driftplan.errors import DriftplanError, InputError
from driftplan.formats.sweep_file import read_row
from driftplan.problems.sweep import SweepRow


class Checkpoint:
    """The rows kept for one `question`: anything whose repr states in full what the rows depend on."""

    def __init__(self, output: Path, question: object) -> None:
        self.path = output.with_name(f"{output.name}.partial")
        digest = hashlib.sha256(repr((_release(), question)).encode()).hexdigest()
        self._header = _line({"unfinished_sweep": digest})
        self.rows: dict[int, SweepRow] = {}
        self.stale = False  # whether the file holds another question's rows, which the first new row replaces
        self._sound_bytes = 0
        with self._naming_the_file():
            if self.path.exists():
                self._read()

    def _read(self) -> None:
        with self.path.open("rb") as file:
            header = file.readline(len(self._header))
            if header != self._header:
                self.stale = not self._header.startswith(header)
                return
            self._sound_bytes = len(header)
            for line in file:
                if not line.endswith(b"\n"):
                    return
                self._sound_bytes += len(line)
                try:
                    content = json.loads(line)
                    self.rows[int(content["index"])] = read_row(content)
                except (ValueError, LookupError, TypeError, DriftplanError):
                    continue  # a damaged row is solved again

    def add(self, index: int, row: SweepRow) -> None:
        """Keep one more row, after the last whole line."""
        line = (b"" if self._sound_bytes else self._header) + _line({"index": index, **row.to_dict()})
        with self._naming_the_file(), self.path.open("ab") as file:
            file.truncate(self._sound_bytes)
            file.write(line)
        self._sound_bytes += len(line)

    def remove(self) -> None:
        """Delete the file, once the output is safely written."""
        with self._naming_the_file():
            self.path.unlink(missing_ok=True)

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot keep the finished points in {self.path}: {error.strerror}") from None


def _line(content: object) -> bytes:
    return json.dumps(content, separators=(",", ":")).encode() + b"\n"


def _release() -> str:
    try:
        return version("driftplan")
    except PackageNotFoundError:
        return "not installed"
