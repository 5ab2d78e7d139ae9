"""Runs the stages of dvc.yaml as Prefect tasks, independent ones side by side."""

import contextvars
import time
from collections.abc import Callable, Collection
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from graphlib import TopologicalSorter
from typing import Any

from prefect.states import State

from relplan.errors import RelplanError
from relplan.flows.steps import run_log, skipped
from relplan.workspace import InputsChanged, LineWriter, Pipeline

Call = Callable[..., State[Any]]
"""Runs a function as a named task, after the given states; returns its final state."""


class StageRunner:
    """One pass over the graph. A failed stage holds back only the rest of its product or study."""

    def __init__(self, pipeline: Pipeline, call: Call, say: LineWriter, at_once: int) -> None:
        self._pipeline, self._call, self._say, self._at_once = pipeline, call, say, at_once
        self._states: dict[str, State[Any]] = {}
        self.failures: dict[str, str] = {}
        self.ran: list[str] = []
        self.skipped: list[str] = []

    def run(self, names: Collection[str]) -> None:
        stages = self._pipeline.stages
        order = TopologicalSorter({n: set(stages[n].upstream) & set(names) for n in sorted(names)})
        order.prepare()
        running: dict[Future[State[Any]], str] = {}
        pool = ThreadPoolExecutor(self._at_once)
        try:
            while order.is_active():
                for name in order.get_ready():
                    if stages[name].part in self.failures:
                        order.done(name)
                    else:
                        running[pool.submit(contextvars.copy_context().run, self._task, name)] = (
                            name
                        )
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    name = running.pop(future)
                    self._settle(name, future.result())
                    order.done(name)
        except Exception:
            pool.shutdown(cancel_futures=True)
            self._pipeline.record()
            raise
        finally:
            pool.shutdown(wait=False, cancel_futures=True)  # Ctrl-C must not wait for the stages.
        self._pipeline.record()

    def _task(self, name: str) -> State[Any]:
        def stage() -> State[Any] | None:
            if self._pipeline.is_current(name):
                return skipped("Its inputs are unchanged.")
            started = time.monotonic()
            self._pipeline.run(name, run_log())
            self._say(f"{name}: done in {time.monotonic() - started:.1f} s")
            return None

        upstream = self._pipeline.stages[name].upstream
        return self._call(name, stage, [self._states[n] for n in upstream if n in self._states])

    def _settle(self, name: str, state: State[Any]) -> None:
        if state.is_completed():
            self._states[name] = state
            (self.skipped if state.name == "Skipped" else self.ran).append(name)
            return
        error, part = state.result(raise_on_failure=False), self._pipeline.stages[name].part
        if isinstance(error, InputsChanged):
            raise error
        if part is None:
            raise RelplanError(f"Stage {name} failed: {error}")
        self._say(f"{name}: failed")
        self.failures[part] = f"Stage {name} failed: {error}"
