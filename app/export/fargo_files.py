"""Reading FARGO3D's parameter, option and planet files."""

import re
from pathlib import Path
from typing import NamedTuple

from app.runtime.errors import InputError
from app.runtime.yaml_text import TYPOGRAPHY, read_text


class PlanetLine(NamedTuple):
    name: str
    distance: float
    mass: float
    accretion: float
    feels_disc: bool
    feels_others: bool


def _lines(path: Path) -> list[tuple[str, list[str]]]:
    """Where each line that starts with a letter is, and its words. FARGO3D skips all others."""
    lines = read_text(path, str(path)).translate(TYPOGRAPHY).splitlines()
    return [
        (
            f"{path}: line {number}",
            re.sub(r"[\s:=>]+", " ", line.partition("#")[0].strip(), count=1).split(),
        )
        for number, line in enumerate(lines, 1)
        if line.strip()[:1].isalpha()
    ]


def _number(word: str, where: str) -> float:
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", word):
        raise InputError(f"{where}: expected a number such as 0.05 or 1e-5, not '{word}'")
    return float(word.lower().replace("d", "e"))


def _switch(word: str, where: str) -> bool:
    if word.lower() not in ("y", "yes", "n", "no", "0", "1"):
        raise InputError(f"{where}: expected yes or no, not '{word}'")
    return word.lower()[0] in "y1"


class Parameters:
    """A .par file, which remembers what has been asked of it. Names have no letter case."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._given: dict[str, tuple[str, str, str]] = {}
        self._used: set[str] = set()
        for where, (name, *values) in _lines(path):
            if name.upper() in self._given:
                raise InputError(f"{where}: {name} is given twice; keep one")
            self._given[name.upper()] = name, values[0] if values else "", where

    def __contains__(self, name: str) -> bool:
        return name.upper() in self._given

    def word(self, name: str, default: str | None = None) -> str:
        if name not in self and default is None:
            raise InputError(f"{self.path}: {name} is missing; copy it from the set-up's own .par")
        self._used.add(name.upper())
        return self._given[name.upper()][1] if name in self else str(default)

    def _where(self, name: str) -> str:
        return f"{self._given[name.upper()][2]}: {name}" if name in self else name

    def number(self, name: str, default: float | None = None) -> float:
        return _number(
            self.word(name, None if default is None else str(default)), self._where(name)
        )

    def count(self, name: str, default: int | None = None) -> int:
        if not (value := self.number(name, default)).is_integer():
            raise InputError(f"{self._where(name)}: expected a whole number, not {value}")
        return int(value)

    def switch(self, name: str) -> bool:
        return _switch(self.word(name, "no"), self._where(name))

    def unused(self) -> dict[str, str]:
        return {
            name: value for key, (name, value, _) in self._given.items() if key not in self._used
        }


def read_options(path: Path) -> set[str]:
    """The switches that a .opt file compiles in, whatever conditions surround them."""
    lines = (line.partition("#")[0] for line in read_text(path, str(path)).splitlines())
    return {name for line in lines for name in re.findall(r"-D\s*([A-Z]\w*)(?![\w=])", line)}


def read_planets(path: Path) -> list[PlanetLine]:
    planets = []
    for where, words in _lines(path):
        if len(words) < 6:
            raise InputError(f"{where}: expected {', '.join(PlanetLine._fields)}")
        distance, mass, accretion = (_number(word, where) for word in words[1:4])
        feels_disc, feels_others = (_switch(word, where) for word in words[4:6])
        planets.append(PlanetLine(words[0], distance, mass, accretion, feels_disc, feels_others))
    if not planets:
        raise InputError(f"{path} lists no planet; for a run without, remove PlanetConfig")
    return planets
