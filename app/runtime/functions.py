"""Users' own functions in a case, which must be storable as text.

A function stands in a case as `module:name` or `path/file.py:name`. Once resolved it gains
`#digest` of its source, so that a restart notices an edit as it would any change of physics.
"""

import hashlib
import importlib
import inspect
import runpy
from collections.abc import Callable
from contextlib import suppress
from functools import cache, reduce
from pathlib import Path
from typing import Any

_known: dict[str, Callable[..., Any]] = {}


def _digest(function: Callable[..., Any]) -> str:
    python = getattr(function, "py_func", function)
    if not inspect.isfunction(python):
        raise ValueError(f"{function!r} is not a Python or numba function")
    text = repr((python.__code__.co_code, python.__code__.co_consts))
    with suppress(OSError):
        text = inspect.getsource(python)
    # numba freezes the numbers that a function takes from outside, so they are part of it.
    outside = inspect.getclosurevars(python)
    numbers = {**outside.globals, **outside.nonlocals}.items()
    text += repr(sorted(item for item in numbers if isinstance(item[1], int | float | tuple)))
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def name_of(function: Callable[..., Any], origin: str | None = None) -> str:
    """The text that stands for a function, which this process then remembers."""
    name = f"{origin or f'{function.__module__}:{function.__qualname__}'}#{_digest(function)}"
    _known[name] = function
    return name


@cache
def _load(origin: str) -> Callable[..., Any]:
    place, _, name = origin.rpartition(":")
    first, *rest = name.split(".")
    try:
        is_file = place.endswith(".py")
        names = runpy.run_path(place) if is_file else vars(importlib.import_module(place))
        function: Callable[..., Any] = reduce(getattr, rest, names[first])
    except Exception as error:
        raise ValueError(
            f"cannot load {origin} ({type(error).__name__}: {error}); "
            "give module:name, file.py:name or, from Python, the function itself"
        ) from None
    return function


def pinned(name: str) -> str:
    """The full form of a name that a user wrote. One that is already full is not loaded."""
    if "#" in name.rpartition(":")[2]:
        return name
    place, _, function = name.rpartition(":")
    origin = f"{Path(place).absolute()}:{function}" if place.endswith(".py") else name
    return name_of(_load(origin), origin)


def is_available(name: str) -> bool:
    try:
        resolve(name)
    except ValueError:
        return False
    return True


def resolve(name: str) -> Callable[..., Any]:
    origin = name.rpartition("#")[0]
    if name not in _known and name_of(_load(origin), origin) != name:
        raise ValueError(f"{origin} has been edited since this run began; undo that")
    return _known[name]
