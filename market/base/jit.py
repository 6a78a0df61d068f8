"""How inner loops are compiled, and keeping Numba's cache true.

Numba compiles a function again when its own file changes, but not when a function that it calls does, or
a constant that it imports. After an upgrade or a `git pull` it could so run old rules without a word.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from numbers import Number
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_compiling: set[str] = set()
"""The modules that hold compiled functions."""


def _counting(references: bool) -> dict[str, Any]:
    """The option is private. A Numba that lacks it counts all references, which is only slower."""
    options = getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None)
    return {"_nrt": references} if hasattr(options, "_nrt") else {}


NO_ALLOC: dict[str, Any] = {"error_model": "numpy", **_counting(False)}
"""Options for a function that makes no array. Numba then counts no references to those that it is given,
which would otherwise take longer than the arithmetic."""


def jit_no_alloc(function: Function) -> Function:
    """Compile a function that makes no array, and keep it on disk."""
    return jit_cached(function, **NO_ALLOC)


def jit_inline(function: Function) -> Function:
    """Compile a function that makes no array, only as part of its compiled callers."""
    _compiling.add(function.__module__)
    return register_jitable(forceinline=True, **NO_ALLOC)(function)


def jit_alloc(function: Function) -> Function:
    """Compile a function that makes arrays or hands them to Python, only as part of its compiled callers.

    Unlike those of `jit_inline`, it must count references.
    """
    _compiling.add(function.__module__)
    return register_jitable(inline="never", **_counting(True))(function)


def jit_cached(function: Function, **options: Any) -> Function:
    """Compile any function, and keep it on disk under a name that tells all that it was made from."""
    _compiling.add(function.__module__)
    checked = numba.config.BOUNDSCHECK  # type: ignore[attr-defined]
    made_from = [checked, Path(__file__).read_bytes(), *_sources(function.__module__, set())]
    name, version = function.__qualname__, hashlib.sha256(repr(made_from).encode()).hexdigest()[:16]
    # Numba names the files after the function, in whichever folder it can write.
    function.__qualname__ = f"{name}.{version}"
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # It can write in none.
        return cast(Function, numba.njit(**options)(function))
    finally:
        function.__qualname__ = name
    if is_jitted(compiled):
        _forgive_damage(compiled)
        folder, module = Path(str(compiled.stats.cache_path)), Path(function.__code__.co_filename).stem
        for file in folder.glob(f"{module}.{name}.*"):
            if version not in file.name:
                # Another worker may get there first.
                with suppress(OSError):
                    file.unlink()
    return cast(Function, compiled)


def _forgive_damage(compiled: Any) -> None:
    """Make a function compile again if its files are damaged, and run even if they cannot be written.

    The cache is private. With a Numba that keeps it otherwise, damage is an error, as it is without this.
    """
    cache = getattr(compiled, "_cache", None)
    if cache is None or not all(hasattr(cache, each) for each in ("load_overload", "save_overload", "flush")):
        return
    load, save = cache.load_overload, cache.save_overload

    def load_or_forget(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:  # A pickle that is cut short can raise almost anything.
            with suppress(OSError):
                cache.flush()
            return None

    def save_if_possible(*arguments: Any) -> None:
        with suppress(Exception):
            save(*arguments)

    cache.load_overload, cache.save_overload = load_or_forget, save_if_possible


def is_on_disk(function: Callable[..., Any]) -> bool:
    """Return whether a `jit_cached` function need not be compiled again.

    Files of other versions are gone by now, so any file of its name will do.
    """
    name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
    if not is_jitted(function):
        return True
    folder = function.stats.cache_path
    return bool(folder and any(Path(folder).glob(f"{name}.*")))


def _sources(module: str, seen: set[str]) -> Iterator[object]:
    """A module's text and constants, and those of each that lends it a compiled function or a named tuple."""
    seen.add(module)
    names = vars(sys.modules[module])
    yield Path(names["__file__"]).read_bytes()
    for value in names.values():
        home = getattr(value, "__module__", "")
        if _is_constant(value):
            yield value.tolist() if isinstance(value, np.ndarray) else value
        elif home not in seen and (home in _compiling or _is_named_tuple(value)):
            yield from _sources(home, seen)


def _is_constant(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return isinstance(value, Number | np.ndarray)


def _is_named_tuple(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, tuple)
