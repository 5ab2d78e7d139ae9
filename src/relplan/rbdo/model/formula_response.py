"""A formula with exact derivatives, from CasADi's automatic differentiation."""

import math
from collections.abc import Callable, Collection
from functools import cached_property, lru_cache, partial
from typing import Any

import casadi
import numpy as np

from relplan.rbdo.formula import Formula
from relplan.rbdo.model.response import HUGE, Response, UndefinedError, Work

_MAX_BRANCHES = 64
_REMEMBERED_POINTS = 64
_TRIGONOMETRIC = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")


def _binary(code: int, left: Any, right: Any) -> casadi.SX:
    # Building by operation code is several times as fast as CasADi's overloaded operators.
    return casadi.SX.binary(code, _symbolic(left), _symbolic(right))


def _symbolic(operand: Any) -> casadi.SX:
    return casadi.SX(operand) if isinstance(operand, float) else operand


def _code(name: str) -> int:
    return getattr(casadi, f"OP_{name.upper()}")


_OPERATIONS: dict[str, Callable[..., casadi.SX]] = {
    **{
        name: partial(casadi.SX.unary, _code(name))
        for name in ("sqrt", "exp", "log", *_TRIGONOMETRIC)
    },
    **{
        sign: partial(_binary, _code(name))
        for sign, name in {"+": "add", "-": "sub", "*": "mul", "/": "div"}.items()
    },
    "min": partial(_binary, casadi.OP_FMIN),
    "max": partial(_binary, casadi.OP_FMAX),
    "abs": partial(casadi.SX.unary, casadi.OP_FABS),
    "negate": partial(casadi.SX.unary, casadi.OP_NEG),
    "log10": casadi.log10,
    "^": casadi.power,
}


class _Compiled:
    """A CasADi function that is called through fixed buffers, which takes about a microsecond."""

    def __init__(self, inputs: list[casadi.SX], output: casadi.SX) -> None:
        self._function = casadi.Function("response", inputs, [casadi.densify(output)])
        buffered: Any = self._function.buffer()
        self._buffer, self._run = buffered
        self._inputs = [np.zeros(symbol.numel()) for symbol in inputs]
        self._output = np.zeros(output.numel())
        for position, array in enumerate(self._inputs):
            self._buffer.set_arg(position, array.data)
        self._buffer.set_res(0, self._output.data)

    def __call__(self, *arguments: np.ndarray) -> np.ndarray:
        for array, argument in zip(self._inputs, arguments, strict=True):
            array[:] = argument
        self._run()
        return self._output.copy()


def sample_formula(formula: Formula, names: tuple[str, ...], points: np.ndarray) -> np.ndarray:
    """A formula's value at each row."""
    with np.errstate(all="ignore"):
        values = formula.compute(dict(zip(names, np.ascontiguousarray(points.T), strict=True)))
    return np.broadcast_to(values, len(points))


class FormulaResponse:
    """A `Response` given as a formula."""

    precision = 0.0

    def __init__(self, key: str, formula: Formula, names: tuple[str, ...], work: Work) -> None:
        self.key, self.names = key, names
        self._formula, self._work = formula, work
        self._degree = formula.degree(names)
        # Unlike this object, the partial function pickles, so a cluster can sample.
        self.sample = partial(sample_formula, formula, names)
        self._x = casadi.SX.sym("x", len(names))
        symbols = dict(zip(names, casadi.vertsplit(self._x), strict=True))
        expression = _symbolic(formula.compute(symbols, _OPERATIONS))
        self._slope = casadi.gradient(expression, self._x)
        self._compiled_value = _Compiled([self._x], expression)
        self._compiled_gradient = _Compiled([self._x], self._slope)
        self._value = lru_cache(_REMEMBERED_POINTS)(self._new_value)
        self._gradient = lru_cache(_REMEMBERED_POINTS)(self._new_gradient)

    def value(self, x: np.ndarray) -> float:
        return self._value(x.tobytes())

    def gradient(self, x: np.ndarray) -> np.ndarray:
        return self._gradient(x.tobytes())

    def hessian_times(self, x: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        if self._degree <= 1:
            return np.zeros_like(vectors)
        if self._degree == 2:
            return vectors @ self._constant_hessian
        return self._products(x, vectors)

    def degree(self, names: Collection[str]) -> float:
        return self._formula.degree(names)

    def branches(self) -> list[Response]:
        return self._branches

    @cached_property
    def _branches(self) -> list[Response]:
        variants = self._formula.branches(_MAX_BRANCHES)
        return [FormulaResponse(self.key, variant, self.names, self._work) for variant in variants]

    @cached_property
    def _compiled_product(self) -> _Compiled:
        vector = casadi.SX.sym("v", len(self.names))
        return _Compiled([self._x, vector], casadi.jtimes(self._slope, self._x, vector))

    @cached_property
    def _constant_hessian(self) -> np.ndarray:
        return self._products(np.zeros(len(self.names)), np.eye(len(self.names)))

    def _products(self, x: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        self._work.hessians += 1
        products = np.array([self._compiled_product(x, vector) for vector in vectors])
        # Curvature only speeds the searches up, so a point without any is no fault.
        return np.where(np.abs(products) < HUGE, products, 0.0)

    def _new_value(self, point: bytes) -> float:
        self._work.values += 1
        x = np.frombuffer(point)
        value = float(self._compiled_value(x)[0])
        if not abs(value) < HUGE:
            what = "is not a number (NaN)" if math.isnan(value) else "is infinite"
            raise UndefinedError(self.key, self.names, x, what)
        return value

    def _new_gradient(self, point: bytes) -> np.ndarray:
        x = np.frombuffer(point)
        # At the tip of a cone, as of sqrt(x^2 + y^2) at 0, the slope beside it will do.
        for nudge in (0.0, 1e-9, -1e-9):
            self._work.gradients += 1
            gradient = self._compiled_gradient(x + nudge * (abs(x) + 1e-3) if nudge else x)
            if np.abs(gradient).max(initial=0.0) < HUGE:
                return gradient
            self.value(x)
        # sqrt(max(x, 0)) is flat below 0, but the chain rule gives 0 times infinity there.
        steps = np.diag(1e-7 * (abs(x) + 1e-3))
        return np.array([(self.value(x + step) - self.value(x)) / step.sum() for step in steps])
