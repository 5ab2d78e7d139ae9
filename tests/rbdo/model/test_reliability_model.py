import numpy as np
import pytest
from scipy import stats

from relplan import InputError
from relplan.rbdo.form.mpp import evaluate_point
from relplan.rbdo.form.mpp_tracker import MppTracker
from relplan.rbdo.model.reliability_model import Model
from relplan.rbdo.sora.shifted_constraints import EsoraConstraint
from tests.rbdo.problems import capacity, distribution, solve, tail

FAMILIES = ("normal", "lognormal", "gumbel", "gumbel_min", "weibull", "uniform")


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("std", [0.1, 8])
def test_marginals_have_scipys_quantiles_far_into_both_tails(family, std):
    model = Model(capacity("p - d", {"p": {"distribution": family, "mean": 5, "std": std}}))
    z = np.array([0.0, 1, 3, 7])
    joint, expected = model.joint(model.start), distribution(family, 5, std)
    assert joint.quantities(np.outer(z, [0, 1]))[:, 1] == pytest.approx(expected.isf(tail(z)))
    assert joint.quantities(np.outer(-z, [0, 1]))[:, 1] == pytest.approx(expected.ppf(tail(z)))


@pytest.mark.parametrize(
    ("first", "second", "correlation"),
    [("lognormal", "weibull", -0.6), ("gumbel", "uniform", 0.8), ("normal", "gumbel_min", 0.5)],
)
def test_correlations_are_between_the_quantities_themselves(first, second, correlation):
    parameters = {
        "p": {"distribution": first, "mean": 2, "cov": 0.5},
        "q": {"distribution": second, "mean": 3, "cov": 0.6},
    }
    model = Model(capacity("p + q - d", parameters, correlations=[("p", "q", correlation)]))
    u = stats.norm.ppf(stats.qmc.Sobol(3, rng=0).random(2**16))
    _, p, q = model.joint(model.start).quantities(u).T
    assert np.corrcoef(p, q)[0, 1] == pytest.approx(correlation, abs=0.002)


def test_a_correlation_that_the_marginals_rule_out_is_refused():
    skewed = {name: {"distribution": "lognormal", "mean": 1, "cov": 1} for name in "pq"}
    problem = capacity("p + q - d", skewed, correlations=[("p", "q", -0.9)])
    # Two such lognormals can be no more opposed than (1/2 - 1)/(2 - 1).
    with pytest.raises(InputError, match=r"correlations, \[p, q, -0.9\].*between -0.500 and 1.000"):
        solve(problem)


def differences(function, x):
    return np.array([(function(x + h) - function(x - h)) / 2e-5 for h in 1e-5 * np.eye(len(x))])


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("spread", ["std", "cov"])
def test_derivatives_through_the_transform_agree_with_differences(family, spread):
    problem = capacity(
        "p^2/x + sin(x*d) + p*d",
        {"p": {"distribution": family, "mean": 2, "std": 0.3}},
        design_variables={
            "d": {"bounds": (0, 1)},
            "x": {"bounds": (1, 5), "distribution": family, spread: 0.1},
        },
        correlations=[("x", "p", 0.4)],
    )
    model, u = Model(problem), np.array([0.7, -1.6])
    model.correlate(model.start)
    state, nominal = model.constraints["G"], model.nominal(model.start)
    surface = state.at(nominal)
    assert surface.gradient(u) == pytest.approx(differences(surface.value, u), abs=1e-6)
    assert surface.hessian(u) == pytest.approx(differences(surface.gradient, u), abs=1e-6)
    row = EsoraConstraint(MppTracker(state, 3, surface), evaluate_point(surface, u), nominal)
    design = model.start + 0.1
    expected = differences(lambda trial: row.value(model.nominal(trial)), design)
    assert row.gradient(model.nominal(design)) == pytest.approx(expected, abs=1e-6)
