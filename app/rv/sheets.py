"""Finding the table in a file of velocities, before knowing what its columns mean."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from app.runtime.errors import InputError
from app.runtime.text_table import split_cells, to_number
from app.runtime.yaml_text import TYPOGRAPHY, decode

_SEPARATORS = ";", "\t", "|", ",", None
_COMMENT = re.compile(r'\s*"?[#%\\]')
_RULE = re.compile(r"""[-=_+|,;'"\s]*""")
_SETTING = re.compile(r"""[\s"]*[#%\\]+\s*(\w+)[\s,;]*[=:][\s,;"]*(.*?)[\s,;"]*""")
_SAMPLE, _HEADER_LINES = 2000, 8


class Sheet(NamedTuple):
    """`headings` is empty for bare columns. A heading may end in a unit in brackets."""

    headings: list[str]
    rows: list[list[str]]
    places: list[str]  # of the rows, for messages
    settings: dict[str, str]  # `key = value` in comments, with keys in lower case
    separator: str | None


def _is_number(cell: str, separator: str | None) -> bool:
    try:
        to_number(cell, separator)
    except ValueError:
        return False
    return True


def _cells(line: str, separator: str | None) -> list[str]:
    try:
        return [cell.strip() for cell in split_cells(line, separator)]
    except csv.Error:
        return []


def _is_row(cells: list[str], separator: str | None) -> bool:
    numbers = (cell for cell in cells if _is_number(cell, separator))
    return all(next(numbers, None) for _ in range(3))


def _layout(lines: list[str]) -> tuple[str | None, int]:
    """The separator that makes most lines into rows of numbers, and how many cells they have."""
    tallies = []
    for separator in _SEPARATORS:
        split = (_cells(line, separator) for line in lines[:_SAMPLE] if not _COMMENT.match(line))
        widths = Counter(len(cells) for cells in split if _is_row(cells, separator))
        tallies += [(widths.total(), separator, width) for width, _ in widths.most_common(1)]
    if not tallies:
        raise ValueError("found no rows with three numbers: a time, a velocity and its error")
    return max(tallies, key=lambda tally: tally[0])[1:]


def _headings(
    above: list[str], separator: str | None, width: int, is_known: Callable[[str], bool]
) -> list[str]:
    """From the nearest line that names a known column, with units from a line beneath it."""
    lines = [line.lstrip("#% ") for line in above if not _RULE.fullmatch(line)]
    beneath: list[list[str]] = []
    for number in range(len(lines) - 1, max(len(lines) - _HEADER_LINES, 0) - 1, -1):
        line = lines[number].strip(" ")
        is_ipac = line.startswith("|") and separator != "|"
        cells = (
            [cell.strip(' ,;\t"') for cell in line.strip('|,;\t"').split("|")]
            if is_ipac
            else _cells(line, separator)
        )
        if not is_ipac and separator is None:
            cells = re.findall(
                r"[^\s(\[]+(?:\s*-\s*24\d+(?:\.\d*)?)?(?:\s*[(\[][^)\]]*[)\]])*",
                line.replace('"', ""),
            )
        if sum(map(is_known, cells)) >= 2 and not _SETTING.fullmatch("#" + line):
            if len(cells) > width or (len(cells) < width and separator is None):
                raise ValueError(f"the header names {len(cells)} columns, but rows have {width}")
            if number and lines[number - 1].strip(' ,;\t"').lower().startswith("e_"):
                # VizieR wraps long names, leaving the start of e_RV on the line before.
                cells = [f"e_{c}" if k and c == cells[k - 1] else c for k, c in enumerate(cells)]
            units = next(
                (row for row in beneath if re.search(r"m ?/ ?s|m[ .]?s\^?-1", " ".join(row), re.I)),
                [],
            )
            if units and len(units) != len(cells):
                raise ValueError(f"cannot tell which columns the units {units} belong to")
            return [
                f"{cell} [{units[k].strip('()[]')}]" if units else cell
                for k, cell in enumerate(cells)
            ]
        beneath.append(cells)
    return []


def _from_text(text: str, is_known: Callable[[str], bool]) -> Sheet:
    lines = text.splitlines()
    separator, width = _layout(lines)
    body = [
        (n, _cells(line, separator))
        for n, line in enumerate(lines)
        if not (_COMMENT.match(line) or _RULE.fullmatch(line))
    ]
    # A first row with a fault in it must not pass for a title.
    first = next(
        k for k, (_, cells) in enumerate(body) if _is_row(cells, separator) and len(cells) == width
    )
    for k in range(first - 1, max(first - 4, -1), -1):
        dates = (cell for cell in body[k][1] if re.match(r"\d{4,7}[.,]\d", cell))
        first = k if any(_is_number(cell, separator) for cell in dates) else first
    start, body = body[first][0], body[first:]
    for number, cells in body:
        if any(cells[width:]) or (separator is None and len(cells) != width):
            raise ValueError(f"line {number + 1} has {len(cells)} values, and most have {width}")
    settings = {
        found[1].lower(): found[2] for line in lines[:start] if (found := _SETTING.fullmatch(line))
    }
    rows, places = (
        [cells + [""] * (width - len(cells)) for _, cells in body],
        [f"line {n + 1}" for n, _ in body],
    )
    return Sheet(
        _headings(lines[:start], separator, width, is_known), rows, places, settings, separator
    )


def _from_astropy(source: list[str] | io.BytesIO, kind: str) -> Sheet:
    from astropy.table import Table

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = Table.read(source, format=kind)
    except Exception as error:
        raise ValueError(
            f"astropy cannot read it as {kind}: {str(error).splitlines()[:1]}"
        ) from None
    headings = []
    for column in table.itercols():
        # AAS tables give the offset of a date in its explanation.
        offset = re.search(r"[-\u2212]\s*2,?4\d\d,?\d{3}(\.\d+)?", column.description or "")
        headings.append(f"{column.name}{f' ({offset[0]})' if offset else ''} [{column.unit or ''}]")
    rows = [["" if (cell := str(value)) == "--" else cell for value in row] for row in table]
    return Sheet(headings, rows, [f"row {n + 1}" for n in range(len(rows))], {}, None)


def find_sheet(data: bytes, label: str, is_known: Callable[[str], bool]) -> Sheet:
    """Raises ValueError. `is_known` says whether a word could head a column that is needed."""
    if data.startswith(b"SIMPLE  ="):
        return _from_astropy(io.BytesIO(data), "fits")
    if b"<VOTABLE" in data[:2000]:
        return _from_astropy(io.BytesIO(data), "votable")
    try:
        text = decode(data, label)
    except InputError:  # only names can depend on the code page
        text = data.decode("cp1252", errors="replace")
    text = text.translate(TYPOGRAPHY)
    if text.startswith("# %ECSV"):
        return _from_astropy(text.splitlines(), "ascii.ecsv")
    if "Byte-by-byte Description" in text:
        return _from_astropy(text.splitlines(), "ascii.mrt")
    return _from_text(text, is_known)
