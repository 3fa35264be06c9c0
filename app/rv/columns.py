"""What the columns of a table of velocities mean."""

import re

_DATES = "(?:[bhm]?jd|jdb|bmjd|rjd|btjd|bkjd|time|t|date|epoch)(?:tdb|utc|days?|d)?"
_VELOCITIES = "(?:rv|rvc|hrv|rvel|vrad|vr|v|vel|velocity|mnvel|radialvelocity|radvel|rvmlcnzp)"
_ERRORS = "(?:e|err|error|errors|s|sig|sigma|unc|uncertainty|d)"
_NAMES = {
    "time": _DATES,
    "velocity": _VELOCITIES,
    "error": f"(?:{_ERRORS}{_VELOCITIES}|{_VELOCITIES}{_ERRORS}|err|error|sigma|unc|uncertainty)",
    "instrument": "(?:inst|instr|instrument|ins|insname|tel|telescope|spectrograph)",
    "target": "(?:target|star|object|name)",
}
_OFFSET = re.compile(r"(?:-|_|minus)\s*(2,?4\d\d,?\d{3}(?:\.\d+)?)")
_SPEED = re.compile(
    r"(?<![a-z])([kc]?m)(?:\s*/\s*s(?:ec)?|[ ._]?s(?:\^?\{?-1\}?|\u207b\u00b9)|p?s)(?![a-z])"
)
OFFSETS = {
    "mjd": 2400000.5,
    "bmjd": 2400000.5,
    "rjd": 2400000.0,
    "btjd": 2457000.0,
    "bkjd": 2454833.0,
}
_METRES = {"m": 1.0, "km": 1000.0, "cm": 0.01}


def plain_name(heading: str) -> str:
    """In lower case, without units, offsets or punctuation."""
    name = _SPEED.sub("", _OFFSET.sub("", re.sub(r"[(\[].*[)\]]", "", heading.lower())))
    return re.sub(r"[^a-z0-9]", "", name)


def is_known(heading: str) -> bool:
    return any(
        re.fullmatch(_NAMES[role], plain_name(heading)) for role in ("time", "velocity", "error")
    )


def speed_in(text: str) -> float | None:
    """The size in m/s of a unit of speed that the text names."""
    found = _SPEED.search(text.lower())
    return _METRES[found[1]] if found else None


def bracketed(heading: str) -> str:
    """The last thing in brackets."""
    return str(["", *re.findall(r"[(\[]([^)\]]*)[)\]]", heading)][-1]).strip()


def offset_in(heading: str) -> float | None:
    found = _OFFSET.search(heading.lower())
    named = re.sub(r"(tdb|utc)$", "", plain_name(heading))
    return float(found[1].replace(",", "")) if found else OFFSETS.get(named)


def find_column(
    headings: list[str], role: str, chosen: str | int | None = None, beside: str = ""
) -> int | None:
    """A user's choice is a name or counts from 1. `beside` is the velocity, for its error."""
    names = [plain_name(heading) for heading in headings]
    if chosen is not None:
        if str(chosen).isdecimal() and 1 <= int(chosen) <= len(names):
            return int(chosen) - 1
        if plain_name(str(chosen)) not in filter(None, names):
            listed = ", ".join(filter(None, headings)) or f"{len(names)} without names"
            raise ValueError(f"has no column {chosen!r} for the {role}; its columns are {listed}")
        return names.index(plain_name(str(chosen)))
    own = plain_name(beside)
    patterns = [f"{_ERRORS}{own}|{own}{_ERRORS}"] if own else []
    if not own or re.fullmatch(_VELOCITIES, own):  # another velocity's error must not stand in
        patterns += {"time": ["bjd(?:tdb)?", _DATES.replace("|time|t|date|epoch", "")]}.get(
            role, []
        )
        patterns.append(_NAMES[role])
    for pattern in patterns:
        found = [column for column, name in enumerate(names) if re.fullmatch(pattern, name)]
        if len(found) > 1 and role in ("time", "velocity", "error"):
            both = " and ".join(headings[column] for column in found)
            raise ValueError(f"{both} could each be the {role}; choose with {role}_column")
        if found:
            return found[0]
    return None
