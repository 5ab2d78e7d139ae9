"""A Dask cluster as an executor that neither waits for ever nor runs other software."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from functools import cache
from importlib import metadata
from typing import Any

from relplan import __version__
from relplan.errors import InputError, TransientError
from relplan.installation import source_digest

_LIBRARIES = ("casadi", "highspy", "numba", "numpy", "pandas", "pyomo", "scipy")
_WAIT_VARIABLE, _WAIT_S = "RELPLAN_CLUSTER_WAIT_S", 20


@contextmanager
def open_cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "params.yaml, operation.cluster: a cluster needs Dask. "
            "Install relplan with its 'cluster' extra, or remove the address."
        ) from None
    wait_s = _wait_s()
    try:
        client = Client(address, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TransientError(f"Can't reach the Dask cluster at {address}: {error}") from None
    executor, finished = _CheckedExecutor(client.get_executor(pure=False)), threading.Event()
    watch = threading.Thread(target=_watch, args=(client, executor, wait_s, finished), daemon=True)
    with client:
        watch.start()
        try:
            yield executor
        except ImportError as error:
            raise InputError(
                f"A worker of the Dask cluster at {address} has other software: {error}. Install "
                "the same relplan and libraries on every worker, and restart them."
            ) from None
        except (CancelledError, KilledWorker):
            raise TransientError(
                f"The Dask cluster at {address} has no workers, or has lost them. Start some. If "
                f"they take more than {wait_s:g} s to start, set {_WAIT_VARIABLE}."
            ) from None
        finally:
            finished.set()
            watch.join()


def _wait_s() -> float:
    text = os.environ.get(_WAIT_VARIABLE, str(_WAIT_S))
    if not text.isdecimal():
        raise InputError(f"{_WAIT_VARIABLE} is {text!r}. Give a whole number of seconds.")
    return int(text)


@cache
def software_here() -> dict[str, str]:
    """What must be the same on a worker, for it to give the same results."""
    versions = {name: metadata.version(name) for name in _LIBRARIES}
    return {"relplan": f"{__version__} (build {source_digest()[:12]})", **versions}


class _CheckedExecutor(Executor):
    """Each job checks its worker first, as workers can join at any time."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._lock = threading.Lock()
        self._waiting: set[Future[Any]] = set()
        self._given_up = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        import cloudpickle

        # A nested function travels as code, so it also runs where relplan is older or absent.
        def checked(wanted: dict[str, str], job: bytes) -> Any:
            import pickle

            from relplan.cluster import software_here

            for name, version in software_here().items():
                if version != wanted.get(name):
                    raise ImportError(f"it has {name} {version}, and this is {wanted.get(name)}")
            function, arguments, options = pickle.loads(job)
            return function(*arguments, **options)

        job = cloudpickle.dumps((fn, args, kwargs))
        outer: Future[Any] = Future()
        with self._lock:
            if self._given_up:
                raise CancelledError
            self._waiting.add(outer)
        inner = self._executor.submit(checked, software_here(), job)
        inner.add_done_callback(lambda done: self._settle(outer, done))
        return outer

    def _settle(self, outer: Future[Any], done: Future[Any]) -> None:
        with self._lock:
            if outer not in self._waiting:
                return
            self._waiting.remove(outer)
        if outer.set_running_or_notify_cancel():
            if error := CancelledError() if done.cancelled() else done.exception():
                outer.set_exception(error)
            else:
                outer.set_result(done.result())

    def give_up(self) -> None:
        with self._lock:
            self._given_up, waiting, self._waiting = True, self._waiting, set()
        for outer in waiting:
            if outer.set_running_or_notify_cancel():
                outer.set_exception(CancelledError())

    @property
    def is_idle(self) -> bool:
        return not self._waiting


def _watch(client: Any, executor: _CheckedExecutor, wait_s: float, end: threading.Event) -> None:
    """Give up once jobs have waited so long with no worker there. Dask would wait for ever."""
    last_fine = time.monotonic()
    while not end.wait(0.5):
        with suppress(Exception):  # A scheduler that doesn't answer has no workers either.
            if executor.is_idle or client.sync(client.scheduler.ncores, callback_timeout=10):
                last_fine = time.monotonic()
                continue
        if time.monotonic() - last_fine > wait_s:
            executor.give_up()
            return
