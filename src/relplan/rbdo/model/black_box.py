"""Calls a user's model: never twice at one point, and never beyond the budget."""

import math
from collections.abc import Callable, Collection, Hashable, Mapping
from typing import Any

import numpy as np

from relplan.errors import InputError
from relplan.rbdo.model.response import HUGE, Response, UndefinedError, Work
from relplan.rbdo.problem import BlackBox


class BudgetSpentError(Exception):
    """One more call to a black box would go over the budget."""


class Calls:
    """Every call to a black box in one study, with its answer."""

    def __init__(self, budget: int | None) -> None:
        self.count = 0
        self._budget = math.inf if budget is None else budget
        self._answers: dict[object, dict[bytes, Any]] = {}

    @property
    def remaining(self) -> float:
        """The calls that the budget still allows."""
        return self._budget - self.count

    def of(
        self, function: Callable[[dict[str, float]], Any], names: tuple[str, ...]
    ) -> Callable[[bytes], Any]:
        """The function, remembering. An arithmetic failure is returned instead of raised."""
        answers = self._answers.setdefault(_identity(function, names), {})

        def call(point: bytes) -> Any:
            if point not in answers:
                if self.remaining < 1:
                    raise BudgetSpentError
                self.count += 1
                try:
                    answer = function(dict(zip(names, np.frombuffer(point).tolist(), strict=True)))
                except (ArithmeticError, ValueError) as error:
                    answer = error.with_traceback(None)
                answers[point] = dict(answer) if isinstance(answer, Mapping) else answer
            return answers[point]

        return call


class BlackBoxResponse:
    """A `Response` given as a callable.

    `sizes` are each input's typical change, and `ceilings` the values that differencing must not
    push it above.
    """

    def __init__(
        self,
        key: str,
        box: BlackBox,
        sizes: Mapping[str, float],
        ceilings: Mapping[str, float],
        calls: Calls,
        work: Work,
    ) -> None:
        self.key = key
        self.names = tuple(name for name in sizes if box.inputs is None or name in box.inputs)
        self.precision = 0.0 if box.gradient else min(box.step, 0.01)
        self.source = _identity(box.function, self.names)
        """The same for all responses that share their runs."""
        self._box, self._work = box, work
        self._sizes = np.array([sizes[name] for name in self.names])
        self._ceilings = np.array([ceilings.get(name, math.inf) for name in self.names])
        self._function = calls.of(box.function, self.names)
        self._gradient = calls.of(box.gradient, self.names) if box.gradient else None
        self._valued: set[bytes] = set()
        self._differentiated: set[bytes] = set()

    def value(self, x: np.ndarray) -> float:
        point = _key(x)
        answer = self._function(point)
        self._work.values += point not in self._valued
        self._valued.add(point)
        value = self._number(answer)
        if not abs(value) < HUGE:
            raise UndefinedError(self.key, self.names, x, _failure(answer, f"returned {value}"))
        return value

    def gradient(self, x: np.ndarray) -> np.ndarray:
        if self._gradient is None:
            steps = self._box.step * self._scales(x)
            moved = x + np.diag(np.where(x + steps > self._ceilings, -steps, steps))
            rises = np.array([self.value(point) - self.value(x) for point in moved])
            return rises / (moved.diagonal() - x)
        point = _key(x)
        answer = self._gradient(point)
        self._work.gradients += point not in self._differentiated
        self._differentiated.add(point)
        if not isinstance(answer, Exception):
            slopes = self._output(answer)
            if not isinstance(slopes, Mapping) or not slopes.keys() >= set(self.names):
                raise InputError(
                    f"{self.key}: the gradient returned {slopes!r:.80}. "
                    f"Return a dictionary with the derivative by each of {', '.join(self.names)}."
                )
            gradient = np.array([slopes[name] for name in self.names], dtype=float)
            if (np.abs(gradient) < HUGE).all():
                return gradient
        raise UndefinedError(self.key, self.names, x, _failure(answer, "has no finite gradient"))

    def hessian_times(self, x: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        products = np.zeros_like(vectors)
        for row, vector in enumerate(vectors):
            if norm := np.abs(vector / self._scales(x)).max():
                step = math.sqrt(self._box.step) / norm
                products[row] = (self.gradient(x + step * vector) - self.gradient(x)) / step
        return products

    def sample(self, points: np.ndarray) -> np.ndarray:
        return np.array([self._number(self._function(_key(x))) for x in points])

    def degree(self, names: Collection[str]) -> float:
        return math.inf

    def branches(self) -> list[Response]:
        return []

    def _scales(self, x: np.ndarray) -> np.ndarray:
        return np.maximum(self._sizes, 0.01 * np.abs(x))

    def _output(self, answer: Any) -> Any:
        output = self._box.output
        if output is None:
            return answer
        if not isinstance(answer, Mapping) or output not in answer:
            raise InputError(
                f"{self.key}: the black box returned {answer!r:.80}. "
                f"Return a dictionary with the key {output!r}."
            )
        return answer[output]

    def _number(self, answer: Any) -> float:
        if isinstance(answer, Exception) or isinstance(value := self._output(answer), complex):
            return math.nan
        try:
            return float(value)
        except (TypeError, ValueError):
            raise InputError(
                f"{self.key}: the black box returned {value!r:.80}. "
                "Return a number, or name the entry of a dictionary with `output`."
            ) from None


def _identity(function: object, names: tuple[str, ...]) -> Hashable:
    # Each mention of a method is a new object, but its owner and its code stay the same.
    owner = getattr(function, "__self__", None)
    return id(owner), id(getattr(function, "__func__", function)), names


def _key(x: np.ndarray) -> bytes:
    # Adding 0 makes -0.0 and 0.0 one point.
    return (x + 0.0).tobytes()


def _failure(answer: object, otherwise: str) -> str:
    return f"raised {answer!r}" if isinstance(answer, Exception) else otherwise
