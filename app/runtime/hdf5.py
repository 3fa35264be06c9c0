"""HDF5 files that are either whole or absent, and that say what they are.

A file is written aside, flushed and renamed. Its first 512 bytes, which HDF5 leaves to the user,
hold a SHA-256 of the rest, so damage is found before the HDF5 library reads a byte of it.
"""

import hashlib
import io
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

from app.runtime.comm import Comm
from app.runtime.engine import Dataset
from app.runtime.errors import InputError, StorageError
from app.runtime.version import FORMAT_VERSION, __version__

PARTIAL = ".partial"
_HEADER_BYTES = 512


class _ForgivingFile(io.FileIO):
    """Keeps a failed write to itself, since HDF5 cannot close a file cleanly after one."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and self.error is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        return size

    def readinto(self, buffer: Any) -> int:
        """HDF5 reads back what was lost too, and would take stale bytes for lengths of strings."""
        view = memoryview(buffer).cast("B")
        count = super().readinto(view) or 0
        view[count:] = bytes(len(view) - count)
        return count

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return 0


def _header(file: BinaryIO) -> bytes:
    file.seek(_HEADER_BYTES)
    digest = hashlib.sha256()
    while block := file.read(1 << 20):
        digest.update(block)
    return f"driftwake sha256 {digest.hexdigest()}\n".encode().ljust(_HEADER_BYTES, b"\0")


def is_intact(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(_HEADER_BYTES) == _header(file)
    except OSError:
        return False


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # some file systems cannot sync a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _replacing(path: Path) -> Iterator[_ForgivingFile]:
    """A new file that takes the place of `path` once it is complete and on disk."""
    aside = path.with_name(path.name + PARTIAL)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with _ForgivingFile(aside, "w+") as raw:
            try:
                yield raw
            finally:
                if raw.error is not None:
                    raise raw.error
            os.fsync(raw.fileno())
        aside.replace(path)
        _sync_folder(path.parent)
    except OSError as error:
        raise StorageError(
            f"cannot write {path}: {error.strerror or error}; "
            "earlier output is intact, so mend that and go on with --restart"
        ) from None
    finally:
        with suppress(OSError):
            aside.unlink()


@contextmanager
def create(path: Path, kind: str, config: Mapping[str, Any]) -> Iterator[h5py.File]:
    with _replacing(path) as raw:
        with h5py.File(raw, "w", userblock_size=_HEADER_BYTES, track_order=True) as file:
            file.attrs["kind"] = kind
            file.attrs["format_version"] = FORMAT_VERSION
            file.attrs["driftwake_version"] = __version__
            file.attrs["config"] = json.dumps(config)
            yield file
        header = _header(raw)
        raw.seek(0)
        raw.write(header)


def write_text(path: Path, text: str) -> None:
    with _replacing(path) as raw:
        raw.write(text.encode())


def duplicate(source: Path, target: Path) -> None:
    with _replacing(target) as raw, source.open("rb") as original:
        shutil.copyfileobj(original, raw)


def add(group: h5py.Group, datasets: Mapping[str, Dataset]) -> None:
    for name, dataset in datasets.items():
        values = np.asarray(dataset.values)
        if values.dtype.kind in "UO":
            values = values.astype(h5py.string_dtype())
        group.create_dataset(name, data=values).attrs["units"] = dataset.unit


def write_together(
    comm: Comm,
    path: Path,
    kind: str,
    config: Mapping[str, Any],
    attributes: Mapping[str, Any],
    datasets: Mapping[str, Dataset],
) -> None:
    """Write a file from all ranks. The first rank holds one other rank's share at a time."""
    split = {name: item for name, item in datasets.items() if item.total_rows is not None}
    blocks = {name: comm.stream(item.values) for name, item in split.items()}

    def write() -> None:
        with create(path, kind, config) as file:
            file.attrs.update(attributes)
            add(file, {name: item for name, item in datasets.items() if name not in split})
            for name, item in split.items():
                shape = (item.total_rows, *item.values.shape[1:])
                target, row = file.create_dataset(name, shape, item.values.dtype), 0
                target.attrs["units"] = item.unit
                for block in blocks[name]:
                    target[row : row + len(block)] = block
                    row += len(block)

    def take_part() -> None:
        try:
            if comm.is_root:
                write()
        finally:  # the other ranks are sending, whether or not the write succeeds
            for stream in blocks.values():
                for _ in stream:
                    pass

    comm.on_each(take_part)


@contextmanager
def read(path: Path, verify: bool = False) -> Iterator[h5py.File]:
    """Open a file for reading. Locks are off: they fail on some shared file systems."""
    if verify and path.exists() and not is_intact(path):
        raise StorageError(f"cannot read {path}: it is damaged (its checksum fails)")
    try:
        with h5py.File(path, "r", locking=False) as file:
            version = file.attrs["format_version"]
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {version}, from driftwake "
                    f"{file.attrs.get('driftwake_version')}; driftwake {__version__} reads up to "
                    f"version {FORMAT_VERSION}, so upgrade it"
                )
            yield file
    except (OSError, KeyError) as error:
        number = getattr(error, "errno", None)
        reason = os.strerror(number) if number else "it is damaged"
        raise StorageError(f"cannot read {path}: {reason}") from error


def config_of(file: h5py.File) -> dict[str, Any]:
    config: dict[str, Any] = json.loads(file.attrs["config"])
    return config


def values(dataset: h5py.Dataset, rows: Any = ()) -> Any:
    """A dataset's values, with text as str."""
    if h5py.check_string_dtype(dataset.dtype):
        text = dataset.asstr("utf-8")[rows]
        return text if isinstance(text, str) else text.astype(str)
    return dataset[rows]


def arrays(group: h5py.Group, rows: Any = ()) -> dict[str, Any]:
    return {name: values(dataset, rows) for name, dataset in group.items()}


def units_of(group: h5py.Group) -> dict[str, str]:
    return {name: dataset.attrs["units"] for name, dataset in group.items()}
