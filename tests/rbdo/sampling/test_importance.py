import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import integrate, special, stats

from relplan import InputError
from relplan.rbdo import DesignResult, DesignSettings, optimise_design
from tests.rbdo.problems import (
    METHODS,
    capacity,
    normals,
    side_impact,
    side_impact_failures,
    solve,
    tail,
)

MANY = [f"u{i}" for i in range(12)]


@pytest.mark.slow
def test_plain_monte_carlo_confirms_the_default_side_impact_design():
    result = optimise_design(side_impact())
    assert (result.status, result.assurance, result.warnings) == ("converged", "sampled", ())
    assert 32.04 < result.objective < 32.14
    count = 2_000_000
    failures = side_impact_failures(result.design, count)
    for seen, constraint in zip(failures.sum(axis=1), result.constraints.values(), strict=True):
        assert seen < count * tail(3) + 3 * math.sqrt(count * tail(3))
        expected = count * constraint.failure_probability
        assert abs(seen - expected) < 4 * math.sqrt(expected) + 1
        assert constraint.beta_interval[0] >= 3
    assert result.system.failure_probability == pytest.approx(failures.any(axis=0).mean(), rel=0.04)
    assert DesignResult.model_validate_json(result.to_json()) == result


@pytest.mark.parametrize(
    ("assurance", "beta", "system"), [("local", 2.431, 2.353), ("form", 2.675, 2.542)]
)
def test_the_check_exposes_a_first_order_design(assurance, beta, system):
    result = solve(side_impact(), assurance, check=True, samples=100_000)
    assert (result.status, result.assurance) == ("converged", assurance)
    assert result.constraints["G7"].beta_sampled == pytest.approx(beta, abs=0.015)
    assert result.system.beta == pytest.approx(system, abs=0.015)
    (warning,) = result.warnings
    assert warning.startswith("G7 misses its target")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "probability"),
    [
        ("abs(u0)", lambda d: 2 * tail(d)),
        ("sqrt(u0^2 + u1^2)", lambda d: math.exp(-d * d / 2)),
        (" + ".join(f"{u}^2" for u in MANY[:6]), lambda d: stats.chi2.sf(d, 6)),
        (f"max({', '.join(MANY)})", lambda d: 12 * tail(d)),
        ("-min(-abs(u0 + u1), -abs(u0 - u1))", lambda d: 4 * tail(d / math.sqrt(2))),
        ("min(u0, u1)", lambda d: tail(d) ** 2),
        ("u0*u1", lambda d: integrate.quad(special.k0, d, d + 40, epsabs=0)[0] / math.pi),
    ],
)
def test_sampling_stays_sharp_at_beta_six_with_several_failure_regions(formula, probability):
    result = solve(capacity(f"{formula} - d", normals(MANY), beta=6), "sampled", samples=150_000)
    true_beta = -special.ndtri(probability(result.objective))
    low, high = result.constraints["G"].beta_interval
    assert result.status == "converged"
    assert 5.999 < true_beta < 6.02
    assert high - low < 0.012
    assert abs(result.constraints["G"].beta_sampled - true_beta) < high - low


@pytest.mark.slow
def test_intervals_cover_the_truth_about_as_often_as_they_claim():
    problem = capacity("u + 0.1*v^2 - d", normals("uv"))
    truth = -special.ndtri(stats.norm.expect(lambda v: tail(3 - 0.1 * v * v)))
    intervals = np.array(
        [
            solve(problem, check=True, samples=10_000, seed=seed).constraints["G"].beta_interval
            for seed in range(100)
        ]
    )
    assert ((intervals[:, 0] < truth) & (truth < intervals[:, 1])).sum() >= 88
    spread = intervals.mean(axis=1).std()
    assert np.diff(intervals).mean() == pytest.approx(2 * 1.96 * spread, rel=0.3)


def test_the_system_counts_a_joint_failure_once():
    problem = capacity(
        {"A": "u - d", "B": "v - d", "twin": "2*u - 2*d"},
        normals("uv"),
        correlations=[("u", "v", 0.8)],
    )
    both = stats.norm.expect(lambda u: tail((3 - 0.8 * u) / 0.6), lb=3)
    system = solve(problem, "sampled").system
    low, high = system.interval
    assert abs(system.failure_probability - (2 * tail(3) - both)) < high - low < 0.03 * high


@pytest.mark.parametrize("method", METHODS)
def test_bounded_distributions_are_sampled_to_their_target(method):
    unit = {"distribution": "uniform", "mean": 0.5, "std": 12**-0.5}
    problem = capacity({"G": "u + v - d", "never": "u - 1.5"}, {"u": unit, "v": unit})
    result = solve(problem, "sampled", method=method, samples=50_000)
    assert (2 - result.objective) ** 2 / 2 == pytest.approx(0.95 * tail(3), rel=0.05)
    never = result.constraints["never"]
    assert (never.beta_form, never.beta_sampled, never.verdict) == (None, None, "met")


def test_sampling_leads_the_search_to_a_region_that_it_missed():
    bump = "9*exp(-((u - 0.5)^2 + (v - 1.2)^2)/0.05)"
    problem = capacity(f"{bump} - u - d", normals("uv"))
    assert solve(problem, check=True).objective == pytest.approx(8.5, abs=0.01)


def test_a_rare_nan_counts_as_failure_and_a_common_one_is_an_error():
    rare = solve(capacity("sqrt(u) - d", normals("u", 4.2)), "sampled")
    assert "G is not a number (NaN) with probability 1." in rare.warnings[0]
    assert tail(rare.objective**2 - 4.2) + tail(4.2) == pytest.approx(0.99 * tail(3), rel=0.01)
    with pytest.raises(InputError, match=r"constraints.G is not a number .* at u = -"):
        solve(capacity("sqrt(u) - d", normals("u", 3.2)), "sampled")


class PicklingPool(ThreadPoolExecutor):
    def submit(self, function, item):
        return super().submit(*pickle.loads(pickle.dumps((function, item))))


def test_the_seed_changes_the_result_and_the_workers_do_not():
    problem = capacity(
        {"A": "u*v - d", "B": "u + v^2 - d"},
        normals("u") | {"v": {"distribution": "gumbel", "mean": 0, "std": 1}},
    )
    settings = DesignSettings(samples=20_000)
    alone = optimise_design(problem, settings)
    with PicklingPool(2) as pool:
        assert optimise_design(problem, settings, executor=pool) == alone
    assert solve(problem, "sampled", samples=20_000, seed=1).objective != alone.objective
