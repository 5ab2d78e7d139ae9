"""Compiles a function with Numba, and keeps the machine code for as long as it is right.

Numba's own cache watches only the file that a function lies in. But the machine code also holds
every kernel that it calls and every constant that it reads, so after an upgrade it could be old.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import EnumType
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import njit
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.dispatcher import Dispatcher

_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator like `numba.njit(**options)`, with a cache on disk wherever one can be kept."""

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher: Any = njit(**options)(function)
        if dispatcher is not function:  # Under NUMBA_DISABLE_JIT it is.
            # With no folder to write in, each process compiles for itself.
            with suppress(RuntimeError):
                dispatcher._cache = _Cache(dispatcher)
        return dispatcher

    return decorate


class _Cache(FunctionCache):
    """Numba's cache, in files that are named by all that goes into the machine code."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        super().__init__(dispatcher.py_func)
        self._dispatcher = dispatcher

    @cached_property
    def _stem(self) -> str:
        """Found at the first call, as only then are all the names that the kernel uses bound."""
        facts = [np.__version__, *_describe(self._dispatcher, (), set())]
        return f"{self._impl.filename_base}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        self._cache_file = IndexDataCacheFile(self.cache_path, self._stem, self._stem)
        try:
            return super().load_overload(sig, target_context)
        except (OSError, EOFError, pickle.UnpicklingError):
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # A full disk costs only time.
            for file in Path(self.cache_path).glob(f"{self._impl.filename_base}-*.nb[ic]"):
                if not file.name.startswith(self._stem):
                    file.unlink()
            super().save_overload(sig, data)


def _describe(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    """All that Numba takes from a value. `names` are those that the code which reads it uses."""
    if isinstance(value, Dispatcher):
        yield sorted(value.targetoptions.items()), value.locals
        yield from _describe(value.py_func, names, seen)
    elif isinstance(value, FunctionType):
        yield value.__module__, value.__qualname__
        if value not in seen and _is_ours(value.__module__):
            seen.add(value)
            used = tuple(_names_in(value.__code__))
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            read = [value.__globals__.get(name) for name in used]
            yield from _describe((value.__code__, value.__defaults__, *cells, *read), used, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if (value, names) not in seen and _is_ours(value.__name__):
            seen.add((value, names))
            yield from _describe(tuple(vars(value).get(name) for name in names), names, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        yield from _describe(value.co_consts, names, seen)
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        for item in value:
            yield from _describe(item, names, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, EnumType):
        yield value.__members__
    else:
        yield value, getattr(value, "_fields", None)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] not in _LIBRARIES
