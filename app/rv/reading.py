"""Reading radial velocities into Julian dates and m/s."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from app.runtime.arrays import Array
from app.runtime.errors import InputError
from app.runtime.text_table import to_number
from app.rv import columns
from app.rv.sheets import Sheet, find_sheet

MAX_BYTES = 100_000_000
_MISSING = {"", "-", "--", "...", "nan", "null", "na", "n/a", "\\nodata"}
_SENTINEL = -999999  # and below; RVBank's mark for no value
_DATES = 2.41e6, 2.5e6  # the years 1886 to 2132
_FIBRE_CHANGE = 2457170.0  # of HARPS, in May and June 2015
_SMALLEST_LIKELY_ERROR = 0.05  # m/s

Choice = str | int | None


@dataclass(frozen=True, eq=False)
class Velocities:
    """In the order of the file. `notes` says what was assumed or left out."""

    time: Array
    velocity: Array
    error: Array
    instrument: Array
    notes: list[str]
    name: str

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, key: str) -> Any:
        return getattr(self, key)

    def where(self, kept: Array) -> "Velocities":
        arrays = self.time[kept], self.velocity[kept], self.error[kept], self.instrument[kept]
        return Velocities(*arrays, self.notes, self.name)


def _numbers(sheet: Sheet, column: int, role: str) -> Array:
    values = np.empty(len(sheet.rows))
    for k, row in enumerate(sheet.rows):
        try:
            values[k] = (
                math.nan
                if row[column].lower() in _MISSING
                else to_number(row[column], sheet.separator)
            )
        except ValueError:
            raise ValueError(
                f"{sheet.places[k]}: the {role} is {row[column]!r}, not a number"
            ) from None
    return np.where(np.isfinite(values) & (values > _SENTINEL), values, np.nan)


def _julian_dates(time: Array, heading: str, given: float | None, notes: list[str]) -> Array:
    middle, offset = float(np.median(time)), given
    if offset is None and middle < _DATES[0]:
        offset = columns.offset_in(heading)
        if offset is None and 3e4 < middle < 1e5 and "jd" in columns.plain_name(heading):
            offset = columns.OFFSETS["rjd"]
        if offset is None:
            raise ValueError(
                f"its times, such as {time[0]:g}, are not Julian dates and name no zero; give "
                "time_offset: 2400000 for RJD, 2400000.5 for MJD, "
                "2454833 for Kepler's, 2457000 for TESS's"
            )
        notes.append(f"added {offset:.10g} to the times in {heading!r}")
    return time + (offset or 0.0)


def _scales(
    sheet: Sheet, headings: list[str], error: Array, given: str | None, notes: list[str]
) -> list[float]:
    """The sizes in m/s of the units of the velocity and of its error."""
    stated = next(
        (v for k, v in sheet.settings.items() if k in ("value_units", "units", "unit")), ""
    )
    for unit in (given, stated, *map(columns.bracketed, headings)) if given is None else (given,):
        if unit and unit not in ("---", "-") and columns.speed_in(unit) is None:
            raise ValueError(
                f"{unit!r} is not m/s, km/s or cm/s; give one of them as velocity_unit"
            )
    velocity, own = map(columns.speed_in, headings)
    velocity = columns.speed_in(given or "") or velocity or columns.speed_in(stated)
    if velocity is None and own is None and np.median(error) < _SMALLEST_LIKELY_ERROR:
        problem = f"names no unit, and errors of {np.median(error):.2g} look like km/s"
        raise ValueError(f"{problem}; give velocity_unit")
    if velocity is None:
        notes.append(
            f"names no unit for the velocities; took {'that of the errors' if own else 'm/s'}"
        )
    velocity = velocity or own or 1.0
    is_own = own and own != columns.speed_in(headings[0])
    return [velocity, own if own and is_own else velocity]


def _instruments(
    sheet: Sheet, column: int | None, velocity: str, time: Array, stem: str, notes: list[str]
) -> Array:
    if column is not None:
        return np.array([row[column] or stem for row in sheet.rows])
    if any(columns.plain_name(heading) == "rvmlcnzp" for heading in sheet.headings):
        notes.append(
            f"took {velocity} from RVBank, with a new offset after the fibre change of 2015"
        )
        return np.where(time < _FIBRE_CHANGE, "HARPS-pre", "HARPS-post")
    return np.full(len(time), sheet.settings.get("instrument") or stem)


def _choose(sheet: Sheet, chosen: dict[str, Choice], notes: list[str]) -> dict[str, Any]:
    headings = sheet.headings or [""] * len(sheet.rows[0])
    found: dict[str, Any] = {}
    for role, choice in chosen.items():
        beside = (
            headings[found["velocity"]] if role == "error" and found["velocity"] is not None else ""
        )
        found[role] = columns.find_column(headings, role, choice, beside)
    for place, role in enumerate(("time", "velocity", "error")):
        if found[role] is None and sheet.headings:
            raise ValueError(
                f"none of {', '.join(headings)} is known as the {role}; choose with {role}_column"
            )
        if found[role] is None:
            found[role] = place
    if (
        not sheet.headings
        and found["instrument"] is None
        and all(
            row[3:4] and row[3][:1].isalpha() and row[3].lower() not in _MISSING
            for row in sheet.rows
        )
    ):
        found["instrument"] = 3
    if not sheet.headings:
        taken = (f"{role} {column + 1}" for role, column in found.items() if column is not None)
        notes.append(f"has no header; took the columns as {', '.join(taken)}")
    if (target := columns.find_column(headings, "target")) is not None and target != found[
        "instrument"
    ]:
        stars = sorted({row[target] for row in sheet.rows} - {""})
        if len(stars) > 1:
            raise ValueError(f"holds several stars, such as {stars[0]} and {stars[1]}; keep one")
    return found


def _interpret(
    sheet: Sheet, stem: str, chosen: dict[str, Choice], unit: str | None, offset: float | None
) -> Velocities:
    notes: list[str] = []
    if not sheet.rows:
        raise ValueError("has no rows")
    found, roles = _choose(sheet, chosen, notes), ("time", "velocity", "error")
    headings = [sheet.headings[found[role]] if sheet.headings else "" for role in roles]
    time, velocity, error = (_numbers(sheet, found[role], role) for role in roles)
    whole = np.isfinite(time + velocity + error)
    if not whole.any():
        raise ValueError("no row has a time, a velocity and an error")
    if not whole.all():
        notes.append(
            f"left out {np.sum(~whole)} incomplete rows, from {sheet.places[whole.argmin()]} on"
        )
    time[whole] = _julian_dates(time[whole], headings[0], offset, notes)
    for bad, problem in (
        (error <= 0, "the error must be above 0"),
        (
            (time < _DATES[0]) | (time > _DATES[1]),
            "the time is not a Julian date from 1886 to 2132; check it, and time_offset",
        ),
    ):
        if (bad & whole).any():
            raise ValueError(f"{sheet.places[(bad & whole).argmax()]}: {problem}")
    scales = _scales(sheet, headings[1:], error[whole], unit, notes)
    instrument = _instruments(sheet, found["instrument"], headings[1], time, stem, notes)
    return Velocities(time, velocity * scales[0], error * scales[1], instrument, notes, stem).where(
        whole
    )


def read(
    path: str | Path,
    *,
    velocity_unit: str | None = None,
    time_offset: float | None = None,
    time_column: Choice = None,
    velocity_column: Choice = None,
    error_column: Choice = None,
    instrument_column: Choice = None,
) -> Velocities:
    """Read a table. The keywords overrule what it says; columns go by name, or count from 1."""
    file = Path(path).expanduser()
    chosen = {
        "time": time_column,
        "velocity": velocity_column,
        "error": error_column,
        "instrument": instrument_column,
    }

    def is_known(heading: str) -> bool:
        named = (
            columns.plain_name(name)
            for name in chosen.values()
            if isinstance(name, str) and not name.isdecimal()
        )
        return columns.is_known(heading) or columns.plain_name(heading) in named

    try:
        with file.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise ValueError(f"larger than {MAX_BYTES // 10**6} MB; is it the right file?")
        unit = None if velocity_unit is None else str(velocity_unit)
        return _interpret(
            find_sheet(data, str(file), is_known), file.stem, chosen, unit, time_offset
        )
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{file}: {error}") from None


Data = Velocities | str | Path | Iterable[Velocities | str | Path]


def joined(data: Data) -> Velocities:
    """One set from tables or their paths. An instrument in two of them gets an offset for each."""
    given = [data] if isinstance(data, Velocities | str | Path) else list(data)
    tables = [item if isinstance(item, Velocities) else read(item) for item in given]
    if not sum(map(len, tables)):
        raise InputError("there are no velocities to fit")
    seen: set[str] = set()
    names = []
    for number, table in enumerate(tables, 1):
        own = table.instrument.tolist()
        names += [f"{name} ({number})" if name in seen else name for name in own]
        seen.update(own)
    arrays = [
        np.concatenate([table[key] for table in tables]) for key in ("time", "velocity", "error")
    ]
    notes = [f"{table.name}: {note}" for table in tables for note in table.notes]
    return Velocities(arrays[0], arrays[1], arrays[2], np.array(names), notes, tables[0].name)
