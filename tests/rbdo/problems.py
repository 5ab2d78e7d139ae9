"""Small problems with known answers, and plain Monte Carlo that shares nothing with the engine."""

from pathlib import Path

import numpy as np
from scipy import optimize, special, stats

import relplan
from relplan.inputs.design import read_design_study
from relplan.rbdo import DesignProblem, DesignSettings, optimise_design

STUDIES = Path(relplan.__file__).parent / "workspace" / "example" / "studies"
METHODS = ("sora", "esora", "double-loop")


def side_impact():
    return read_design_study(STUDIES / "side_impact.yaml")


def normals(names, mean=0):
    return {name: {"mean": mean, "std": 1} for name in names}


def capacity(constraints, parameters, beta=3, high=100, **more):
    """Minimise `d` between 0 and `high`."""
    given = {
        "objective": "d",
        "target_beta": beta,
        "design_variables": {"d": {"bounds": (0, high)}},
        "random_parameters": parameters,
        "constraints": constraints if isinstance(constraints, dict) else {"G": constraints},
    }
    return DesignProblem(**given | more)


def solve(problem, assurance="form", **settings):
    settings.setdefault("check", assurance == "sampled")
    return optimise_design(problem, DesignSettings(assurance=assurance, **settings))


def tail(beta):
    return special.ndtr(-beta)


def distribution(family, mean, std):
    """SciPy's distribution with this mean and standard deviation."""
    if family == "lognormal":
        shape = np.sqrt(np.log1p((std / mean) ** 2))
        return stats.lognorm(shape, scale=mean / stats.lognorm(shape).mean())
    if family == "weibull":
        weibull = stats.weibull_min
        shape = optimize.brentq(lambda k: weibull.std(k) / weibull.mean(k) - std / mean, 0.2, 500)
        return weibull(shape, scale=mean / weibull.mean(shape))
    base = {
        "normal": stats.norm,
        "gumbel": stats.gumbel_r,
        "gumbel_min": stats.gumbel_l,
        "uniform": stats.uniform,
    }[family]
    scale = std / base.std()
    return base(loc=mean - scale * base.mean(), scale=scale)


def side_impact_failures(design, count):
    """Whether each of the ten constraints fails, for each of `count` cars."""
    means = np.array([*design.values(), 0.345, 0.192, 0, 0])
    stds = np.array([0.03, 0.03, 0.03, 0.03, 0.05, 0.03, 0.03, 0.006, 0.006, 10, 10])
    draws = np.random.default_rng(1).standard_normal((11, count))
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11 = means[:, None] + stds[:, None] * draws
    # fmt: off
    return np.array([
        46.36 - 9.9*x2 - 12.9*x1*x8 + 0.1107*x3*x10 > 32,
        33.86 + 2.95*x3 + 0.1792*x10 - 5.057*x1*x2 - 11*x2*x8 - 0.0215*x5*x10 - 9.98*x7*x8
        + 22*x8*x9 > 32,
        28.98 + 3.818*x3 - 4.2*x1*x2 + 0.0207*x5*x10 + 6.63*x6*x9 - 7.7*x7*x8 + 0.32*x9*x10 > 32,
        0.261 - 0.0159*x1*x2 - 0.188*x1*x8 - 0.019*x2*x7 + 0.0144*x3*x5 + 0.0008757*x5*x10
        + 0.08045*x6*x9 + 0.00139*x8*x11 + 0.00001575*x10*x11 > 0.32,
        0.214 + 0.00817*x5 - 0.131*x1*x8 - 0.0704*x1*x9 + 0.03099*x2*x6 - 0.018*x2*x7
        + 0.0208*x3*x8 + 0.121*x3*x9 - 0.00364*x5*x6 + 0.0007715*x5*x10 - 0.0005354*x6*x10
        + 0.00121*x8*x11 + 0.00184*x9*x10 - 0.018*x2**2 > 0.32,
        0.74 - 0.61*x2 - 0.163*x3*x8 + 0.001232*x3*x10 - 0.166*x7*x9 + 0.227*x2**2 > 0.32,
        4.72 - 0.5*x4 - 0.19*x2*x3 - 0.0122*x4*x10 + 0.009325*x6*x10 + 0.000191*x11**2 > 4,
        10.58 - 0.674*x1*x2 - 1.95*x2*x8 + 0.02054*x3*x10 - 0.0198*x4*x10 + 0.028*x6*x10 > 9.9,
        16.45 - 0.489*x3*x7 - 0.843*x5*x6 + 0.0432*x9*x10 - 0.0556*x9*x11
        - 0.000786*x11**2 > 15.1,
        1.16 - 0.3717*x2*x4 - 0.00931*x2*x10 - 0.484*x3*x9 + 0.01343*x6*x10 > 1,
    ])
    # fmt: on
