"""How kernels are compiled and cached.

Kernels use strict IEEE arithmetic, with no fast-math flag. The compiler then cannot reorder a
sum, so bits do not depend on vector width, inlining, or whether the code came from the cache.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import intrinsic, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate; without numba's reference counts a row view costs nothing.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_PACKAGE = Path(__file__).parents[1]


def kernel_sources() -> list[Path]:
    """The files whose text reaches compiled code: those that name this module."""
    files = sorted(_PACKAGE.rglob("*.py"))
    return [file for file in files if b"app.runtime.jit" in file.read_bytes()]


@cache
def _cache_folder() -> str | None:
    """A writable folder named after all kernel sources, as numba misses edits to a callee."""
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in kernel_sources()))
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    roots = (
        Path(os.environ.get("DRIFTWAKE_CACHE") or Path(home, "driftwake")),
        Path(tempfile.gettempdir(), f"driftwake-{os.getuid()}"),
    )
    for root in roots:
        folder = root / digest.hexdigest()[:16]
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds machine code, so another user's folder is not trusted.
            if root.stat().st_uid == os.getuid():
                folder.mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return str(folder)
        except OSError:
            continue
    return None


class _KernelCache(FunctionCache):  # type: ignore[misc]
    """Loads code without setting up numba's compiler, which takes a third of a run's start."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        target_context.refresh = lambda: None
        try:
            return super().load_overload(sig, target_context)
        finally:
            del target_context.refresh


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    config: Any = numba.config
    compiled: Any = numba.njit(**_OPTIONS)(function)
    if folder := _cache_folder():
        users_folder, config.CACHE_DIR = config.CACHE_DIR, folder
        try:
            compiled._cache = _KernelCache(function)
        finally:
            config.CACHE_DIR = users_folder
    return cast(Function, compiled)


def routine(function: Function) -> Function:
    """Let kernels call a function. From Python it stays an ordinary function."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A routine that is always expanded in place, so that a loop around it can vectorise."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def _reinterpretation(source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return intrinsic(lambda typing_context, value: (target(source), generate))


float_to_bits = _reinterpretation(numba.float64, numba.uint64)
bits_to_float = _reinterpretation(numba.uint64, numba.float64)
