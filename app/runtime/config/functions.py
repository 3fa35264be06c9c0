"""Users' own functions in a case, which must be storable as text.

A function stands in a case as `module:name` or `path/file.py:name`. Once resolved it gains
`#digest` of its source, so that a restart notices an edit as it would any change of physics.
"""

import hashlib
import importlib
import inspect
import runpy
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, reduce
from pathlib import Path
from types import CodeType
from typing import Any

_known: dict[str, Callable[..., Any]] = {}
_first_seen: dict[str, bytes] = {}  # the source of each named module


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        yield from _with_nested(constant) if isinstance(constant, CodeType) else ()


@cache
def _code_in(source: bytes) -> frozenset[CodeType]:
    try:
        return frozenset(_with_nested(compile(source, "", "exec", dont_inherit=True)))
    except (SyntaxError, ValueError):
        return frozenset()


def _is_outdated(function: Any) -> bool:
    """Whether its file has been edited since, and so no longer tells what it does."""
    code = getattr(getattr(function, "py_func", function), "__code__", None)
    if code is None or not Path(code.co_filename).is_file():
        return False
    return code not in _code_in(Path(code.co_filename).read_bytes())


def _digest(function: Callable[..., Any]) -> str:
    python = getattr(function, "py_func", function)
    if not inspect.isfunction(python):
        raise ValueError(f"{function!r} is not a Python or numba function")
    text = repr((python.__code__.co_code, python.__code__.co_consts))
    with suppress(OSError):
        text = text if _is_outdated(python) else inspect.getsource(python)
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
def _run_file(path: str, module: str | None, _content: bytes) -> dict[str, Any]:
    """Once for each content that the file has had."""
    return runpy.run_path(path, run_name=module)


def _find(place: str, name: str) -> Any:
    """The function as its file has it now, which in a long-lived process `import` may not give."""
    first, *rest = name.split(".")
    if place.endswith(".py"):
        return reduce(getattr, rest, _run_file(place, None, Path(place).read_bytes())[first])
    module = importlib.import_module(place)
    found = reduce(getattr, rest, vars(module)[first])
    file = getattr(module, "__file__", None) or ""
    if place == "__main__" or not (file.endswith(".py") and Path(file).is_file()):
        return found
    content = Path(file).read_bytes()
    if _first_seen.setdefault(place, content) == content and not _is_outdated(found):
        return found
    return reduce(getattr, rest, _run_file(file, place, content)[first])


def _load(origin: str) -> Callable[..., Any]:
    place, _, name = origin.rpartition(":")
    try:
        function: Callable[..., Any] = _find(place, name)
    except Exception as error:
        raise ValueError(
            f"cannot load {origin} ({type(error).__name__}: {error}); "
            "give module:name, file.py:name or, from Python, the function itself"
        ) from None
    return function


def with_checksum(name: str) -> str:
    """The full form of a name that a user wrote. One that is already full is not loaded."""
    if "#" in name.rpartition(":")[2]:
        return name
    place, _, function = name.rpartition(":")
    origin = f"{Path(place).absolute()}:{function}" if place.endswith(".py") else name
    return name_of(_load(origin), origin)


def label(name: str) -> str:
    """For messages: without the digest."""
    return name.rpartition("#")[0]


def complaint(error: Exception) -> str:
    """The part of numba's long message that says what is wrong."""
    lines = [line for line in str(error).splitlines() if line and "pipeline" not in line]
    return " ".join(lines[:2])


def is_available(name: str) -> bool:
    try:
        resolve(name)
    except ValueError:
        return False
    return True


def resolve(name: str) -> Callable[..., Any]:
    origin = label(name)
    if name not in _known and name_of(_load(origin), origin) != name:
        raise ValueError(f"{origin} has been edited since this run began; undo that")
    return _known[name]
