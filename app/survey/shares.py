"""Dividing a survey among the tasks of a job array, and telling readers how far each has got."""

import re
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from app.runtime.claim import claimed_shares
from app.runtime.errors import InputError

_NOTE = ".begun"
_NOTE_EVERY = 1.0  # seconds


class Share(NamedTuple):
    """The members whose row leaves the remainder `number` when divided by `total`."""

    number: int = 0
    total: int = 1

    @staticmethod
    def parse(text: str) -> "Share":
        match = re.fullmatch(r"([0-9]{1,6})/([0-9]{1,6})", text.strip())
        if not match or int(match[1]) >= int(match[2]):
            raise InputError(f"--share {text}: expected K/N with K from 0 to N - 1, as in 0/8")
        return Share(int(match[1]), int(match[2]))

    def holds(self, row: int) -> bool:
        return row % self.total == self.number


class BegunNote:
    """Members are handed out in order, so the latest row tells which have begun."""

    def __init__(self, path: Path, share: Share) -> None:
        self._file, self._total = path / f"{_NOTE}-{share.number}", share.total
        self._written, self._due = -1, 0.0
        self.remove()

    def update(self, row: int, at_once: bool = False) -> None:
        if row != self._written and (at_once or time.monotonic() >= self._due):
            self._written, self._due = row, time.monotonic() + _NOTE_EVERY
            with suppress(OSError):  # only `info` reads it
                self._file.write_text(f"{self._total} {row}\n")

    def remove(self) -> None:
        with suppress(OSError):
            self._file.unlink()


def begun_rows(path: Path) -> set[int]:
    """The rows that the jobs now in a claimed folder have started on."""
    rows: set[int] = set()
    for number in claimed_shares(path) or {0}:
        with suppress(OSError, ValueError):
            total, last = map(int, (path / f"{_NOTE}-{number}").read_text().split())
            rows.update(range(number, last + 1, total))
    return rows
