import math

import numpy as np
import pytest

from relplan import InputError
from relplan.rbdo.formula import NUMPY_OPERATIONS, parse_formula
from relplan.rbdo.model.formula_response import FormulaResponse
from relplan.rbdo.model.response import Work


def value(text, **variables):
    return parse_formula(text, variables).compute(variables)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -9),
        ("x^2 + 1", 10),
        ("2^x^2", 512),
        ("x**-1", 1 / 3),
        ("x - 2 - 1", 0),
        ("12/x/2", 2),
        ("2*-x + +1", -5),
        ("1e-1*x + .5 + 1.", 1.8),
        ("max(1, x, 2) + min(x, 2)", 5),
        ("cos(pi)*x", -3),
    ],
)
def test_arithmetic_reads_as_an_engineer_writes_it(text, expected):
    assert value(text, x=3.0) == pytest.approx(expected)


def test_every_name_is_the_users():
    names = ["E", "I", "S", "N", "gamma", "lambda", "pi", "sin", "σ", "if"]
    variables = {name: float(2**power) for power, name in enumerate(names)}
    assert value(" + ".join(names) + " + sin(0*sin)", **variables) == 1023


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y + 1", "unknown name 'y'"),
        ("__import__('os')", "unknown function '__import__'"),
        ("x.real", "unexpected '.' at character 2"),
        ("x[0]", r"unexpected '\['"),
        ("x if x else 1", "unexpected 'if'"),
        ("2 x", "unexpected 'x'"),
        ("x <= 3", "a - b"),
        ("(x", "ends too early"),
        ("", "ends too early"),
        ("max(x)", "second argument"),
        ("sqrt(x, 2)", "unexpected ','"),
        ("x + 9**9**9", "comes to inf"),
        ("x + log(-1)", "comes to nan"),
        pytest.param("x+" * 6000 + "x", "too long", id="long"),
        pytest.param("(" * 500 + "x" + ")" * 500, "nested", id="brackets"),
        pytest.param("-" * 5000 + "x", "nested", id="signs"),
    ],
)
def test_anything_else_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_formula(text, ["x"])


def test_a_long_sum_needs_no_deep_recursion():
    assert value("x+" * 4000 + "x", x=1.0) == 4001


@pytest.mark.parametrize(
    ("text", "degree"),
    [
        ("exp(d)", 0),
        ("x/d - d^3*y", 1),
        ("(x + y)^2 - x*y", 2),
        ("x*x*y", 3),
        ("d/x", math.inf),
        ("abs(x)", math.inf),
        ("x^d", math.inf),
        ("2^x", math.inf),
        ("x^(d*2)", math.inf),
        ("max(x, 2)", math.inf),
    ],
)
def test_degree(text, degree):
    assert parse_formula(text, "dxy").degree(("x", "y")) == degree


def test_each_argument_of_a_kink_has_its_branch():
    branches = parse_formula("10 + max(x, 2*x, abs(3*x))", "x").branches(limit=9)
    assert [branch.compute({"x": 1.0}) for branch in branches] == [11, 12, 13, 7]


@pytest.mark.parametrize(
    "text",
    [f"{name}(x*y)" for name in NUMPY_OPERATIONS if name.isalnum() and name[0] not in "mn"]
    + ["max(x^2, y^3) - min(x*y, 1)", "x^y/(1 - x) + -y", "(x - 2)^3*y + 2^x"],
)
def test_derivatives_agree_with_differences(text):
    response = FormulaResponse("G", parse_formula(text, "xy"), ("x", "y"), Work())
    x, steps = np.array([0.4, 0.9]), 1e-6 * np.eye(2)
    slopes = (response.sample(x + steps) - response.sample(x - steps)) / 2e-6
    bends = [(response.gradient(x + step) - response.gradient(x - step)) / 2e-6 for step in steps]
    assert response.value(x) == pytest.approx(response.sample(x[None])[0])
    assert response.gradient(x) == pytest.approx(slopes, abs=1e-7)
    assert response.hessian_times(x, np.eye(2)) == pytest.approx(np.array(bends), abs=1e-7)
