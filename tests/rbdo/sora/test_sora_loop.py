import json
import math

import numpy as np
import pytest
from scipy import special

from relplan import InputError
from relplan.inputs.design import read_design_study
from relplan.rbdo import DesignProblem
from tests.rbdo.problems import METHODS, capacity, distribution, normals, side_impact, solve, tail

SIDE_IMPACTS = ["side_impact_const", "side_impact_cov005", "side_impact_cov010"]
OTHERS = ["cantilever", "concave_amv", "highly_nonlinear", "short_column_correlated"]
OTHERS += [f"youn_choi_{family}" for family in ("normal", "lognormal", "gumbel")]


def reference(cases, name):
    expected = json.loads((cases / "rbdo" / "expected.json").read_text())[name]
    return read_design_study(cases / "rbdo" / f"{name}.yaml"), expected


def figures(result):
    margins = [constraint.margin for constraint in result.constraints.values()]
    return [result.objective, *result.design.values(), *margins]


def listed(table):
    return [table["objective"], *table["design"], *table["G"]]


def work(result):
    return result.evaluations.values + result.evaluations.gradients + result.evaluations.hessians


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", SIDE_IMPACTS + OTHERS)
def test_reference_problems_reach_their_form_optimum(cases, name, method):
    problem, expected = reference(cases, name)
    result = solve(problem, method=method)
    assert (result.status, result.assurance) == ("converged", "form")
    assert figures(result) == pytest.approx(listed(expected["form"]), abs=2e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", SIDE_IMPACTS + OTHERS)
def test_sampling_at_the_form_optimum_agrees_with_the_reference(cases, name):
    problem, expected = reference(cases, name)
    result = solve(problem, check=True, samples=50_000)
    found = {name: c.beta_sampled for name, c in result.constraints.items()}
    found["system"] = result.system.beta
    # The reference is up to 0.045 low for rarer failures. The next two tests integrate those.
    betas = {name: b for name, b in expected["sampled_beta_at_form_optimum"].items() if b < 3.6}
    assert {name: found[name] for name in betas} == pytest.approx(betas, abs=0.025)


@pytest.mark.slow
def test_sampling_agrees_with_a_grid_on_the_highly_nonlinear_limit(cases):
    problem, _ = reference(cases, "highly_nonlinear")
    results = [solve(problem, check=True, seed=seed) for seed in range(6)]
    result = results[0]
    z = np.linspace(-6, 6, 1501)[:, None]
    x1, x2 = result.design["x1"] + 0.3 * z, result.design["x2"] + 0.3 * z.T
    y = 0.9063 * x1 + 0.4226 * x2 - 6
    fails = y * y * (1 + y - 0.6 * y * y) + 0.4226 * x1 - 0.9063 * x2 > 1
    weights = np.exp(-(z**2 + z.T**2) / 2)
    beta = -special.ndtri(weights[fails].sum() / weights.sum())
    # So far from its target, one estimate stops at a standard error of up to 0.01.
    estimates = [found.constraints["G2"].beta_sampled for found in results]
    assert np.mean(estimates) == pytest.approx(beta, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("name", SIDE_IMPACTS)
def test_sampling_agrees_with_conditioning_on_a_rare_failure(cases, name):
    problem, _ = reference(cases, name)
    result = solve(problem, check=True, samples=200_000)
    generator = np.random.default_rng(0)
    x = {
        name: generator.normal(mean, quantity.std or quantity.cov * mean, 400_000)
        for name, quantity in problem.quantities.items()
        for mean in [result.design.get(name) or quantity.mean]
    }
    # G6 is linear in x10, so given the rest its chance of failing is a normal tail.
    rest = 0.42 - 0.61 * x["x2"] - 0.163 * x["x3"] * x["x8"] - 0.166 * x["x7"] * x["x9"]
    beta = -special.ndtri(tail(-(rest + 0.227 * x["x2"] ** 2) / (0.01232 * x["x3"])).mean())
    assert result.constraints["G6"].beta_sampled == pytest.approx(beta, abs=0.025)


@pytest.mark.parametrize("name", SIDE_IMPACTS)
def test_local_reproduces_the_papers_tables_with_less_work(cases, name):
    problem, expected = reference(cases, name)
    results = {method: solve(problem, "local", method=method) for method in ("sora", "esora")}
    for method, result in results.items():
        printed = expected["printed"][method]
        assert figures(result) == pytest.approx(listed(expected["local"]), abs=2e-5)
        assert figures(result) == pytest.approx(listed(printed), abs=5e-4)
        assert work(result) < min(printed["nfe"], sum(expected["plain_sora_evaluations"].values()))
    assert results["esora"].cycles <= results["sora"].cycles


@pytest.mark.parametrize("assurance", ["local", "form", "sampled"])
def test_esora_solves_linear_normal_constraints_once(assurance):
    scatter = {"bounds": (0, 50), "distribution": "normal"}
    problem = capacity(
        {"A": "p + q - x", "B": "10 - y"},
        {"p": {"mean": 5, "std": 1}, "q": {"mean": 2, "std": 2}},
        objective="x + 2*y",
        design_variables={"x": scatter | {"std": 3}, "y": scatter | {"cov": 0.1}},
        correlations=[("p", "q", 0.5)],
    )
    result = solve(problem, assurance)
    assert (result.status, result.cycles) == ("converged", 1)
    assert result.design == pytest.approx({"x": 7 + 3 * 4, "y": 10 / 0.7})
    assert result.constraints["A"].price == pytest.approx(4, rel=1e-3)
    assert result.constraints["B"].price == pytest.approx(2 / 0.7**2, rel=1e-3)
    assert result.constraints["A"].drivers == pytest.approx(
        {"x": 9 / 14, "q": 4 / 14, "p": 1 / 14}, abs=1e-3
    )


def test_the_price_is_what_a_higher_target_costs():
    problem = side_impact()
    result = solve(problem)
    dearer = solve(problem.model_copy(update={"target_beta": 3.001}))
    assert result.price == pytest.approx((dearer.objective - result.objective) / 0.001, rel=0.005)
    assert [name for name, c in result.constraints.items() if c.active] == ["G1", "G7", "G9"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("u*v - d", 8),
        ("u*v*w - d", (16 / 3) ** 1.5),
        ("sqrt(u^2 + v^2) - d", 4),
        ("u + 0.1*v^4 - d", 25.6 + 1 / 12.8),
        ("max(0.001*(u - d), 50*(1.2*v - d))", 4.8),
        ("min(u, 2*v, w) - d", 4 / 1.5),
        ("u - 3*v^2 - d", 4),
        ("exp(5*(u - d/10)) - 1", 40),
        ("sqrt(max(u - 1, 0)) - d", math.sqrt(3)),
    ],
)
def test_form_finds_the_true_maximum_past_saddles_creases_and_plateaus(formula, expected, method):
    result = solve(capacity(formula, normals("uvw"), beta=4), method=method)
    assert result.status == "converged"
    assert result.objective == pytest.approx(expected, rel=2e-5)
    assert result.constraints["G"].beta_form == pytest.approx(4, abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_a_design_settles_between_two_ways_of_failing(method):
    x = {"bounds": (0, 10), "start": 8, "distribution": "normal", "std": 0.5}
    variables = {"d": {"bounds": (0, 100)}, "x": x}
    problem = capacity("(x - 5)^2 - d", {}, objective="d + 0.1*x", design_variables=variables)
    assert solve(problem, method=method).design == pytest.approx({"d": 2.25, "x": 5}, abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("bounds", [(1e-7, 10), (0, 1000), (0, 1e20)])
def test_units_and_wide_bounds_do_not_matter(method, bounds):
    parameters = {
        "load": {"mean": 1e4, "cov": 0.2, "distribution": "lognormal"},
        "strength": {"mean": 3e8, "cov": 0.1, "distribution": "lognormal"},
    }
    variables = {"d": {"bounds": bounds, "start": 1}}
    problem = capacity("load/d - strength", parameters, beta=5, design_variables=variables)
    area = 1e4 / 3e8 * math.sqrt(1.01 / 1.04) * math.exp(5 * math.sqrt(math.log(1.01 * 1.04)))
    assert solve(problem, method=method).objective == pytest.approx(area, rel=1e-6)


def test_a_tight_tolerance_on_a_large_size_is_not_rounded_away():
    variables = {"d": {"bounds": (990, 1010), "distribution": "normal", "std": 1.1111e-5}}
    result = solve(capacity("1000 - d", {}, design_variables=variables))
    assert result.design["d"] - 1000 == pytest.approx(3.3333e-5, rel=1e-3)


@pytest.mark.parametrize("family", ["lognormal", "gumbel", "gumbel_min", "weibull", "uniform"])
def test_a_random_design_variable_of_any_family_meets_its_quantile(family):
    variables = {"d": {"bounds": (0.1, 100), "distribution": family, "std": 0.5}}
    result = solve(capacity("2 - d", {}, design_variables=variables))
    assert distribution(family, result.objective, 0.5).cdf(2) == pytest.approx(tail(3), rel=1e-4)


def test_deterministic_constraints_hold_at_the_means():
    problem = capacity("u - d", normals("u", 1), deterministic_constraints={"K": "7 + u - d"})
    result = solve(problem)
    assert result.objective == pytest.approx(8)
    assert result.deterministic_constraints["K"].active
    assert not result.constraints["G"].active
    assert result.constraints["G"].beta_form == pytest.approx(7)


def test_an_optimum_that_no_constraint_limits_converges():
    result = solve(capacity("u + d - 20", normals("u"), objective="(d - 7)^2"))
    assert (result.status, result.price) == ("converged", 0)
    assert result.design["d"] == pytest.approx(7, abs=1e-4)


def test_more_starts_escape_a_poor_local_optimum():
    variables = {"d": {"bounds": (-3, 3), "start": 2}}
    problem = capacity(
        "u/10 - 2 - d", normals("u"), objective="(d^2 - 4)^2 + 2*d", design_variables=variables
    )
    assert solve(problem).design["d"] > 0
    assert solve(problem, starts=4).design["d"] == pytest.approx(-1.7)


@pytest.mark.parametrize("assurance", ["local", "form", "sampled"])
def test_running_out_of_cycles_is_never_converged(assurance):
    result = solve(side_impact(), assurance, max_cycles=2, samples=2000)
    assert (result.status, result.assurance, result.cycles) == ("unfinished", None, 2)
    assert "limit of 2 cycles" in result.warnings[0]


def test_cycles_that_end_before_sampling_confirms_are_not_converged():
    result = solve(side_impact(), "sampled", max_cycles=solve(side_impact()).cycles, samples=2000)
    assert result.status == "unfinished"


@pytest.mark.parametrize(
    ("formula", "point"), [("log(u - 3) - d", "u = 1, d = 50"), ("sqrt(u) - d", "u = -2, d = 2")]
)
def test_nan_names_the_constraint_and_the_point(formula, point):
    with pytest.raises(InputError, match=rf"constraints.G is not a number \(NaN\) at {point}\."):
        solve(capacity(formula, normals("u", 1)))


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("formula", "mean"), [("10/u - d", 2), ("7/u - d", 1.3), ("10/u^2 - d", 2)]
)
def test_a_divisor_that_can_reach_zero_is_named(formula, mean, method):
    with pytest.raises(InputError, match=r"constraints.G grows without bound at u = "):
        solve(capacity(formula, normals("u", mean)), method=method)


@pytest.mark.parametrize("method", METHODS)
def test_correlation_follows_a_design_variable_whose_shape_changes(method):
    problem = capacity(
        "9 - d*u",
        {"u": {"distribution": "lognormal", "mean": 1, "cov": 0.3}},
        design_variables={"d": {"bounds": (1, 90), "distribution": "lognormal", "std": 6}},
        correlations=[("d", "u", 0.7)],
    )
    result = solve(problem, method=method)
    cov = 6 / result.objective
    spread = math.log1p(cov**2) + math.log1p(0.09)
    deviation = math.sqrt(spread + 2 * math.log1p(0.7 * 0.3 * cov))
    assert result.status == "converged"
    assert (math.log(result.objective / 9) - spread / 2) / deviation == pytest.approx(3, abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_nan_on_the_way_to_a_sound_design_is_avoided(method):
    variables = {"d": {"bounds": (0, 10), "distribution": "normal", "std": 0.4}}
    result = solve(capacity("1 - sqrt(d)", {}, design_variables=variables), method=method)
    assert result.objective == pytest.approx(2.2)


@pytest.mark.parametrize("seed", range(8))
def test_random_problems_are_safe_on_the_whole_circle_and_tight_somewhere(seed):
    generator = np.random.default_rng(seed)
    a, b, c, e = generator.uniform(-1, 1, 4).round(3)
    beta = generator.uniform(2, 5)
    first, second = generator.choice(["normal", "lognormal", "gumbel", "weibull", "uniform"], 2)
    problem = DesignProblem(
        objective="d",
        target_beta=beta,
        design_variables={"d": {"bounds": (-500, 500)}},
        random_parameters={
            "p": {"distribution": first, "mean": 3, "std": 0.6},
            "q": {"distribution": second, "mean": 3, "std": 0.6},
        },
        constraints={"G": f"{a}*p + {b}*(p - 3)*(q - 3) + {c}*(q - 3)^3 + {e}*sin(2*p) - d"},
    )
    angles, radii = np.meshgrid(np.linspace(0, 2 * np.pi, 3000), np.linspace(0, beta, 30))
    p = distribution(first, 3, 0.6).isf(tail(radii * np.cos(angles)))
    q = distribution(second, 3, 0.6).isf(tail(radii * np.sin(angles)))
    highest = (a * p + b * (p - 3) * (q - 3) + c * (q - 3) ** 3 + e * np.sin(2 * p)).max()
    assert solve(problem).objective == pytest.approx(highest, rel=1e-3, abs=2e-3)
