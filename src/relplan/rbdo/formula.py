"""Parses a user's formula into a list of arithmetic steps. Nothing in it is ever run as Python."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from relplan.errors import InputError

MAX_CHARACTERS = 10_000
MAX_DEPTH = 60

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "min": np.minimum,
    "max": np.maximum,
}
NUMPY_OPERATIONS: dict[str, Callable[..., Any]] = _FUNCTIONS | {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": lambda base, exponent: base**exponent,
    "negate": np.negative,
}
_BINARY = frozenset({"+", "-", "*", "/", "^", "min", "max"})

NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{NAME.pattern})|(?P<sign>\*\*|\S)"
)


class Step(NamedTuple):
    """In postfix order: push a `number` or a `name`, or apply an operation to the stack's top."""

    operation: str
    operand: Any = None


@dataclass(frozen=True)
class Formula:
    """A parsed formula."""

    steps: tuple[Step, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """The variables that it reads, in order of appearance."""
        return tuple(dict.fromkeys(name for kind, name in self.steps if kind == "name"))

    def compute(
        self,
        variables: Mapping[str, Any],
        operations: Mapping[str, Callable[..., Any]] = NUMPY_OPERATIONS,
    ) -> Any:
        """Its value over arrays, or over symbols given the operations on them."""
        stack: list[Any] = []
        for operation, operand in self.steps:
            if operation == "number":
                stack.append(operand)
            elif operation == "name":
                stack.append(variables[operand])
            elif operation in _BINARY:
                right = stack.pop()
                stack[-1] = operations[operation](stack[-1], right)
            else:
                stack[-1] = operations[operation](stack[-1])
        return stack[0]

    def degree(self, names: Collection[str]) -> float:
        """Its degree as a polynomial in these variables; infinite if it is none."""
        stack: list[float] = []
        for position, (operation, operand) in enumerate(self.steps):
            if operation in ("number", "name"):
                stack.append(float(operand in names))
                continue
            right = stack.pop() if operation in _BINARY else 0.0
            before = self.steps[position - 1]
            if operation in ("+", "-", "negate"):
                stack[-1] = max(stack[-1], right)
            elif operation == "*":
                stack[-1] += right
            elif operation == "^" and before.operation == "number" and before.operand in (1, 2):
                stack[-1] *= before.operand
            elif right or (stack[-1] and operation != "/"):
                stack[-1] = math.inf
        return stack[0]

    def branches(self, limit: int) -> list["Formula"]:
        """The formulas in which one argument of a `min`, `max` or `abs` always wins."""
        # Each entry is a subexpression's first position, and its own branches.
        stack: list[tuple[int, list[tuple[Step, ...]]]] = []
        for end, step in enumerate(self.steps):
            if step.operation in ("number", "name"):
                stack.append((end, []))
                continue
            middle, rights = stack.pop() if step.operation in _BINARY else (end, [])
            start, lefts = stack.pop()
            if step.operation in ("min", "max", "abs") or lefts or rights:
                left, right = self.steps[start:middle], self.steps[middle:end]
                if step.operation == "abs":
                    lefts = [v + sign for v in lefts or [left] for sign in ((), (Step("negate"),))]
                elif step.operation in ("min", "max"):
                    lefts = (lefts or [left]) + (rights or [right])
                else:
                    lefts = [(*v, *right, step) for v in lefts] + [
                        (*left, *v, step) for v in rights
                    ]
            stack.append((start, lefts[:limit]))
        return [Formula(steps) for steps in stack[0][1]]


def parse_formula(text: str, variables: Collection[str]) -> Formula:
    """Parse arithmetic on these variables. `pi` is the constant unless it is one of them."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"the formula is too long: {len(text):,} characters, where {MAX_CHARACTERS:,} are "
            "allowed. Shorten it, or give it to the Python API as a black box."
        )
    return _Parser(text, variables).parse()


class _Parser:
    """Recursive descent. A power binds tighter than a sign, and groups from the right."""

    def __init__(self, text: str, variables: Collection[str]) -> None:
        self._variables = variables
        self._tokens = _TOKEN.finditer(text)
        self._steps: list[Step] = []
        self._depth = 0
        self._advance()

    def parse(self) -> Formula:
        self._sum()
        if self._text:
            raise self._unexpected("one of + - * / ^")
        return Formula(tuple(self._steps))

    def _advance(self) -> None:
        self._token = next(self._tokens, None)
        self._text = self._token.group() if self._token else ""

    def _unexpected(self, wanted: str) -> InputError:
        if self._token is None:
            return InputError(f"the formula ends too early. Add {wanted}.")
        cure = f"Expected {wanted}."
        if self._text in "<>=≤≥":
            cure = "Write the constraint a <= b as a - b: it holds where that is at most 0."
        return InputError(
            f"unexpected {self._text[:40]!r} at character {self._token.start() + 1}. {cure}"
        )

    def _apply(self, operation: str) -> None:
        count = 2 if operation in _BINARY else 1
        operands = self._steps[-count:]
        if any(step.operation != "number" for step in operands):
            self._steps.append(Step(operation))
            return
        del self._steps[-count:]
        with np.errstate(all="ignore"):
            self._push(NUMPY_OPERATIONS[operation](*(np.float64(s.operand) for s in operands)))

    def _push(self, number: float) -> None:
        if not math.isfinite(number):
            raise InputError(
                f"a constant part of the formula comes to {number}. Keep every number finite."
            )
        self._steps.append(Step("number", float(number)))

    def _chain(self, signs: tuple[str, str], operand: Callable[[], None]) -> None:
        operand()
        while (sign := self._text) in signs:
            self._advance()
            operand()
            self._apply(sign)

    def _sum(self) -> None:
        self._chain(("+", "-"), lambda: self._chain(("*", "/"), self._signed))

    def _signed(self) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise InputError(f"the formula is nested more than {MAX_DEPTH} deep. Flatten it.")
        if (sign := self._text) in ("+", "-"):
            self._advance()
            self._signed()
            if sign == "-":
                self._apply("negate")
        else:
            self._atom()
            if self._text in ("^", "**"):
                self._advance()
                self._signed()
                self._apply("^")
        self._depth -= 1

    def _atom(self) -> None:
        kind, text = self._token and self._token.lastgroup, self._text
        if kind not in ("number", "name") and text != "(":
            raise self._unexpected("a number, a name or '('")
        self._advance()
        if kind == "number":
            self._push(float(text))
        elif text == "(":
            self._sum()
            self._close()
        elif self._text == "(":
            self._call(text)
        elif text in self._variables:
            self._steps.append(Step("name", text))
        elif text == "pi":
            self._push(math.pi)
        else:
            raise InputError(unknown_name(text, self._variables))

    def _call(self, function: str) -> None:
        if function not in _FUNCTIONS:
            raise InputError(
                f"unknown function {function[:40]!r}. Write a product with *, or use one of "
                f"{', '.join(_FUNCTIONS)}."
            )
        self._advance()
        self._sum()
        if function not in _BINARY:
            self._apply(function)
        elif self._text != ",":
            raise self._unexpected(f"',' and a second argument of {function}")
        while function in _BINARY and self._text == ",":
            self._advance()
            self._sum()
            self._apply(function)
        self._close()

    def _close(self) -> None:
        if self._text != ")":
            raise self._unexpected("')'")
        self._advance()


def unknown_name(name: str, known: Collection[str]) -> str:
    """The message for a name that the problem doesn't declare."""
    listed = ", ".join(list(known)[:20]) + (", ..." if len(known) > 20 else "")
    return (
        f"unknown name {name[:40]!r}. Declare it under design_variables or random_parameters, "
        f"or use one of {listed}."
    )
