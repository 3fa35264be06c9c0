"""The files of a survey.

Ranks write finished members to `parts/` in batches, and the parts are merged into `survey.h5`
when a job starts and ends. A member has a folder under `members/` only if it is a disc or tree
run, or has needed a checkpoint.
"""

import re
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from app.runtime import hdf5
from app.runtime.claim import LOCK
from app.runtime.engine import Dataset
from app.runtime.errors import StorageError
from app.runtime.folder import clear_run
from app.runtime.progress import LOG, warn
from app.survey.blocks import Entry, Result, join_blocks, read_entries, write_block
from app.survey.table import build_table, member_names

SURVEY, PARTS, MEMBERS = "survey.h5", "parts", "members"
_PART_BYTES = 1 << 26
_FIRST_PART = 5.0  # seconds; later parts come less often, up to the checkpoint interval


def holds_survey(path: Path) -> bool:
    return (path / SURVEY).exists()


def _parts(path: Path, suffix: str = "") -> list[Path]:
    return sorted((path / PARTS).glob(f"{'[0-9a-f]' * 32}.h5{suffix}"))


def _remove_member_folder(folder: Path) -> None:
    clear_run(folder)
    with suppress(OSError):
        (folder / LOCK).unlink(missing_ok=True)
        folder.rmdir()


def _remove_empty_folders(path: Path) -> None:
    for name in (PARTS, MEMBERS):
        with suppress(OSError):
            (path / name).rmdir()


def clear_survey(path: Path) -> None:
    """Delete a survey's own files, and nothing else that the user keeps in its folder."""
    for folder in (path / MEMBERS).glob("*"):
        if re.fullmatch(r"[0-9a-f]{16}-[0-9]+", folder.name):
            _remove_member_folder(folder)
    for file in (*_parts(path), *_parts(path, hdf5.PARTIAL), path / LOG, path / SURVEY):
        file.unlink(missing_ok=True)
    _remove_empty_folders(path)


def stamp(path: Path) -> tuple[int, int]:
    """Changes whenever survey.h5 is replaced."""
    info = (path / SURVEY).stat()
    return info.st_ino, info.st_mtime_ns


def _blocks(path: Path, verify: bool) -> list[Path]:
    """The files that hold results. A job killed just after merging leaves parts that do not."""
    blocks, merged = [], set()
    if holds_survey(path):
        with hdf5.read(path / SURVEY, verify) as file:
            merged = set(hdf5.values(file["merged_parts"]).tolist())
        blocks.append(path / SURVEY)
    for part in (part for part in _parts(path) if part.name not in merged):
        if hdf5.is_intact(part):
            blocks.append(part)
        elif verify:
            warn(f"{part} is damaged (its checksum fails); its members count as not yet run")
    return blocks


def read_results(path: Path) -> dict[str, Entry]:
    """Every result on disk, read again if a job merges the parts meanwhile."""
    while True:
        before, entries = stamp(path), dict[str, Entry]()
        try:
            for block in _blocks(path, verify=False):
                with hdf5.read(block) as file:
                    entries |= read_entries(file, block)
        except StorageError:
            if stamp(path) == before:
                raise
        if stamp(path) == before:
            return entries


def merge(
    path: Path,
    config: Mapping[str, Any],
    grid: Mapping[str, Dataset],
    attributes: Mapping[str, Any],
) -> None:
    """Rewrite survey.h5 with this grid and every result so far."""
    parts, blocks = _parts(path), _blocks(path, verify=True)
    with hdf5.create(path / SURVEY, "survey", config) as file:
        file.attrs.update(attributes)
        hdf5.add(file, {"merged_parts": Dataset(np.array([p.name for p in parts], dtype=str))})
        hdf5.add(file, grid)
        join_blocks(file, blocks)
        entries = read_entries(file, path / SURVEY)
        table = build_table(file, entries, {})
        # Checkpoints are of no more use to a member whose whole output is in this file.
        names = zip(member_names(file, "key"), member_names(file, "stem"), strict=True)
        spent = {stem for key, stem in names if key in entries and entries[key].has_arrays}
        hdf5.add(file, {f"table/{name}": column for name, column in table.items()})
    for part in parts + _parts(path, hdf5.PARTIAL):
        part.unlink(missing_ok=True)
    for folder in (path / MEMBERS).glob("*"):
        if folder.name in spent:
            _remove_member_folder(folder)
    _remove_empty_folders(path)


class PartWriter:
    """Collects one rank's results, and writes them in batches."""

    def __init__(self, path: Path, config: Mapping[str, Any], checkpoint_every: float) -> None:
        self._path, self._config, self._longest_wait = path, config, checkpoint_every
        self._results: list[Result] = []
        self._bytes = 0
        self._started = time.monotonic()
        self._due = self._started + min(_FIRST_PART, checkpoint_every)

    def add(self, result: Result) -> None:
        self._results.append(result)
        arrays = (*result.series.values(), *result.snapshots.values())
        self._bytes += 1000 + sum(column.values.nbytes for column in arrays)
        self.flush_if_due()

    def flush_if_due(self) -> None:
        if self._results and (self._bytes > _PART_BYTES or time.monotonic() >= self._due):
            self.flush()

    def flush(self) -> None:
        if not self._results:
            return
        part = self._path / PARTS / f"{uuid.uuid4().hex}.h5"
        with hdf5.create(part, "survey part", self._config) as file:
            write_block(file, self._results)
        self._results, self._bytes = [], 0
        now = time.monotonic()
        self._due = now + min(max((now - self._started) / 10, _FIRST_PART), self._longest_wait)
