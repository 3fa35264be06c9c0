"""The particles of a case that names a file.

Once checked, the name gains `#count-digest`. A restart then needs no file, and notices another.
"""

from __future__ import annotations

import hashlib
import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from app.runtime.arrays import Array
from app.runtime.errors import BadKeyError, InputError
from app.tree.particle_files import VECTORS, Listed, read_particles
from app.tree.sizes import SPHERE

if TYPE_CHECKING:
    from app.tree.schema import TreeCase

MAX_BYTES = 4_000_000_000
_PIN = re.compile(r"#([1-9]\d*)-[0-9a-f]{12}$")


def is_pinned(name: str) -> bool:
    return _PIN.search(name) is not None


def count_in(pinned_name: str) -> int:
    return int(_PIN.findall(pinned_name)[0])


def _first_twins(rows: Array) -> tuple[int, int] | None:
    order = np.lexsort(rows.T)
    same = np.flatnonzero((rows[order[1:]] == rows[order[:-1]]).all(axis=1))
    return (int(order[same[0]]), int(order[same[0] + 1])) if len(same) else None


def _completed(case: TreeCase, listed: Listed, label: str) -> dict[str, Array]:
    """The fields of a snapshot. Missing velocities follow the shear."""
    columns, keys = dict(listed.columns), case.particles
    x = columns["x"]
    for key, column in (("radius", "radius"), ("density", "mass")):
        if getattr(keys, key) and column in columns and not (key == "density" and case.moonlet):
            raise BadKeyError(f"particles.{key}", f"contradicts the {column} in {label}; remove it")
    if "radius" not in columns and not keys.radius and (case.collisions or "mass" not in columns):
        raise BadKeyError("particles.radius", f"is missing, and {label} has no such column")
    if "mass" not in columns and not keys.density:
        raise BadKeyError("particles.density", f"is missing, and {label} has no column `mass`")
    radius = columns.setdefault("radius", np.full_like(x, keys.radius or 0.0))
    with np.errstate(all="ignore"):
        columns.setdefault("mass", SPHERE * (keys.density or 0.0) * radius**3)
        columns.setdefault("vy", -1.5 * case.frame.rate * x)
    columns.setdefault("id", np.arange(len(x)))
    for name, parts in VECTORS.items():
        columns[name] = np.column_stack([columns.pop(part, np.zeros_like(x)) for part in parts])
    return columns


def _check(case: TreeCase, fields: dict[str, Array], listed: Listed, label: str) -> None:
    def refuse(bad: Array, problem: str) -> None:
        for row in np.flatnonzero(bad.reshape(len(bad), -1).any(axis=1))[:1]:
            raise InputError(f"{label}: {listed.row_name(row)}: {problem}")

    ids, size = fields["id"], np.array(case.size())
    if not len(ids):
        raise InputError(f"{label}: holds no particles")
    for name in ("id", "position", "velocity", "radius", "mass"):
        refuse(~(np.abs(fields[name]) < 1e50), f"the {name} is not a finite number")
    refuse(fields["radius"] < 0, "the radius is negative")
    refuse(fields["mass"] <= 0, "the mass must be more than 0")
    refuse((ids < 0) | (ids >= 2**31) | (ids % 1 != 0), "the id must be a whole number below 2^31")
    refuse(
        np.abs(fields["position"]) > size / 2 * (1 + 1e-12),
        f"the particle is outside the box, which reaches {size[0] / 2:g} m and {size[1] / 2:g} m "
        "from the origin along x and y; move it, or enlarge box.size",
    )
    if case.collisions and case.box.boundary != "open":
        refuse(4 * fields["radius"] > size.min(), "the box must be two diameters wide; enlarge it")
    for what, rows in (("place", fields["position"]), ("id", ids[:, None])):
        if twins := _first_twins(rows):
            first, second = map(listed.row_name, twins)
            raise InputError(f"{label}: {first} and {second} have the same {what}; change one")


def _read(case: TreeCase) -> tuple[dict[str, Array], str]:
    path = Path(_PIN.sub("", case.particles.file or "")).expanduser().absolute()
    try:
        if path.stat().st_size > MAX_BYTES or not path.is_file():
            raise InputError(f"{path}: is not a file of at most {MAX_BYTES // 10**9} GB")
        data = path.read_bytes()
        listed = read_particles(data, str(path))
        fields = _completed(case, listed, str(path))
        _check(case, fields, listed, str(path))
    except OSError as error:
        raise BadKeyError("particles.file", f"cannot read {path}: {error.strerror}") from None
    except InputError as error:
        raise BadKeyError("particles.file", str(error)) from None
    return fields, f"{path}#{len(fields['id'])}-{hashlib.sha256(data).hexdigest()[:12]}"


def pinned(case: TreeCase) -> str:
    return _read(case)[1]


def read_pinned(case: TreeCase) -> dict[str, Array]:
    fields, name = _read(case)
    if name != case.particles.file:
        problem = "has changed since this case was resolved; remove the part from '#' to use it"
        raise BadKeyError("particles.file", problem)
    return fields
