"""Telling one version of a researcher's object from another, in any process and on any day."""

import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from importlib.metadata import packages_distributions, version
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from experiments.study.provenance import PACKAGES, fingerprint, sha256


class PluginDescription:
    """An object's data and its author's code, with all that the code refers to by name.

    A pickle will not do: it holds paths, line numbers and a random tag for each class. Nor will source text,
    which a class from a notebook lacks, and which may have changed since it was imported.
    """

    def __init__(self, value: object) -> None:
        self.home = getattr(value, "__module__", None)
        self.modules: dict[str, ModuleType] = {}
        """The author's own, which a worker may lack."""
        self._open: list[int] = []
        self.fingerprint = fingerprint(self._of(value))

    def _of(self, value: Any) -> Any:
        if value is None or value is Ellipsis or type(value) in (bool, int, float, complex, str):
            return repr(value)
        if id(value) in self._open:
            return ["again", self._open[::-1].index(id(value))]
        self._open.append(id(value))
        described = self._opened(value)
        self._open.pop()
        return described

    def _opened(self, value: Any) -> Any:
        kind = type(value)
        if kind in (bytes, bytearray):
            return sha256(value)
        if kind in (list, tuple):
            return [kind.__name__, *map(self._of, value)]
        if kind is dict:
            return ["dict", *map(self._of, value.items())]
        if kind in (set, frozenset):
            return ["set", *sorted(fingerprint(self._of(each)) for each in value)]
        if kind is np.ndarray and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, sha256(value.tobytes())]
        if isinstance(value, CodeType):
            names = value.co_names, value.co_varnames, value.co_freevars
            return self._of((value.co_code, value.co_exceptiontable, value.co_consts, *names))
        if isinstance(value, ModuleType):
            return self._members(vars(value)) if self._is_own(value.__name__) else _released(value.__name__)
        if isinstance(value, type):
            if self._is_own(value.__module__):
                return [value.__qualname__, self._of(value.__bases__), self._members(vars(value))]
            return [_released(value.__module__), value.__qualname__]
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, property):
            return self._of((value.fget, value.fset))
        if isinstance(value, cached_property):
            return self._of(value.func)
        if hasattr(value, "__wrapped__"):
            return [kind.__name__, self._of(value.__wrapped__)]
        if isinstance(value, np.ufunc):
            return value.__name__
        reduced = value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return [getattr(value, "__module__", None), reduced]
        return self._of([list(part) if isinstance(part, Iterator) else part for part in reduced])

    def _function(self, function: FunctionType) -> Any:
        if not self._is_own(function.__module__):
            wrapped = getattr(function, "__wrapped__", None)
            return [_released(function.__module__), function.__qualname__, self._of(wrapped)]
        code, known = function.__code__, function.__globals__
        used = {name: known[name] for name in _names(code) if name in known}
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        return self._of((code, function.__defaults__, function.__kwdefaults__, cells, used))

    def _members(self, members: Mapping[str, Any]) -> Any:
        """Without Python's own bookkeeping."""
        return [
            [name, self._of(value)]
            for name, value in members.items()
            if isinstance(value, FunctionType) or not name.startswith(("__", "_abc_"))
        ]

    def _is_own(self, name: str | None) -> bool:
        """Whether a module is the plug-in's, or any other that was not installed."""
        top, module = (name or "").partition(".")[0], sys.modules.get(name or "")
        if name == "__main__" or module is None:
            return True
        if top in PACKAGES or top in sys.stdlib_module_names:
            return False
        installed = (sysconfig.get_path("purelib"), site.getusersitepackages(), *site.getsitepackages())
        file = Path(getattr(module, "__file__", None) or installed[0])
        if name != self.home and any(file.is_relative_to(folder) for folder in installed):
            return False
        self.modules[module.__name__] = module
        return True


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


@cache
def _released(module: str) -> list[str]:
    """A library's code is known by its version."""
    top = module.partition(".")[0]
    if top in PACKAGES or top in sys.stdlib_module_names:
        return [module]
    return [module, *sorted({version(each) for each in _distributions().get(top, ())})]


_distributions = cache(packages_distributions)
