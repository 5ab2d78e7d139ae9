"""Side impact by the SORA loop that an engineer would write round OpenTURNS or pystra.

Reads the study as JSON on standard input, and prints the best time of several runs as JSON. The
library finds each constraint's design point by FORM, which is scaled to the target β; SciPy's
SLSQP solves the deterministic problem. Building the functions is timed, and importing is not.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize

Function = Callable[[np.ndarray], Any]
Search = Callable[[int, np.ndarray], np.ndarray]

# pystra takes Python functions, so the constraints are written out.
# fmt: off
CONSTRAINTS: list[Function] = [
    lambda x: 14.36 - 9.9*x[1] - 12.9*x[0]*x[7] + 0.1107*x[2]*x[9],
    lambda x: (1.86 + 2.95*x[2] + 0.1792*x[9] - 5.057*x[0]*x[1] - 11*x[1]*x[7]
               - 0.0215*x[4]*x[9] - 9.98*x[6]*x[7] + 22*x[7]*x[8]),
    lambda x: (-3.02 + 3.818*x[2] - 4.2*x[0]*x[1] + 0.0207*x[4]*x[9] + 6.63*x[5]*x[8]
               - 7.7*x[6]*x[7] + 0.32*x[8]*x[9]),
    lambda x: (-0.059 - 0.0159*x[0]*x[1] - 0.188*x[0]*x[7] - 0.019*x[1]*x[6] + 0.0144*x[2]*x[4]
               + 0.0008757*x[4]*x[9] + 0.08045*x[5]*x[8] + 0.00139*x[7]*x[10]
               + 0.00001575*x[9]*x[10]),
    lambda x: (-0.106 + 0.00817*x[4] - 0.131*x[0]*x[7] - 0.0704*x[0]*x[8] + 0.03099*x[1]*x[5]
               - 0.018*x[1]*x[6] + 0.0208*x[2]*x[7] + 0.121*x[2]*x[8] - 0.00364*x[4]*x[5]
               + 0.0007715*x[4]*x[9] - 0.0005354*x[5]*x[9] + 0.00121*x[7]*x[10]
               + 0.00184*x[8]*x[9] - 0.018*x[1]**2),
    lambda x: (0.42 - 0.61*x[1] - 0.163*x[2]*x[7] + 0.001232*x[2]*x[9] - 0.166*x[6]*x[8]
               + 0.227*x[1]**2),
    lambda x: (0.72 - 0.5*x[3] - 0.19*x[1]*x[2] - 0.0122*x[3]*x[9] + 0.009325*x[5]*x[9]
               + 0.000191*x[10]**2),
    lambda x: (0.68 - 0.674*x[0]*x[1] - 1.95*x[1]*x[7] + 0.02054*x[2]*x[9] - 0.0198*x[3]*x[9]
               + 0.028*x[5]*x[9]),
    lambda x: (1.35 - 0.489*x[2]*x[6] - 0.843*x[4]*x[5] + 0.0432*x[8]*x[9] - 0.0556*x[8]*x[10]
               - 0.000786*x[10]**2),
    lambda x: (0.16 - 0.3717*x[1]*x[3] - 0.00931*x[1]*x[9] - 0.484*x[2]*x[8]
               + 0.01343*x[5]*x[9]),
]
# fmt: on
WEIGHTS = np.array([4.9, 6.67, 6.98, 4.01, 1.78, 0, 2.73])


def with_openturns(study: dict[str, Any], stds: np.ndarray) -> Search:
    """FORM by Abdo-Rackwitz, on symbolic functions with exact gradients."""
    import openturns as ot

    ot.Log.Show(ot.Log.NONE)
    names = [*study["design_variables"], *study["random_parameters"]]
    formulas = [given["formula"].replace("**", "^") for given in study["constraints"].values()]
    functions = [ot.SymbolicFunction(names, [formula]) for formula in formulas]

    def search(index: int, means: np.ndarray) -> np.ndarray:
        inputs = ot.RandomVector(ot.Normal(means, stds))
        output = ot.CompositeRandomVector(functions[index], inputs)
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(means)
        solver.setCheckStatus(False)
        form = ot.FORM(solver, ot.ThresholdEvent(output, ot.Greater(), 0.0))
        form.run()
        return np.array(form.getResult().getStandardSpaceDesignPoint())

    return search


def with_pystra(study: dict[str, Any], stds: np.ndarray) -> Search:
    """FORM with pystra's defaults."""
    import pystra

    def search(index: int, means: np.ndarray) -> np.ndarray:
        model = pystra.StochasticModel()
        for position, (mean, std) in enumerate(zip(means, stds, strict=True)):
            model.addVariable(pystra.Normal(f"x{position}", mean, std))
        limit = pystra.LimitState(lambda **x: -CONSTRAINTS[index](np.array(list(x.values()))))
        form = pystra.Form(stochastic_model=model, limit_state=limit)
        form.run()
        return np.ravel(form.getDesignPoint())

    return search


def sora(study: dict[str, Any], library: str) -> tuple[float, int]:
    """The weight at the optimum, and the cycles taken to hold it to 0.01%."""
    variables = list(study["design_variables"].values())
    parameters = list(study["random_parameters"].values())
    stds = np.array([quantity["std"] for quantity in variables + parameters])
    fixed = [parameter["mean"] for parameter in parameters]
    search = {"openturns": with_openturns, "pystra": with_pystra}[library](study, stds)
    design = np.array([variable["start"] for variable in variables])
    shifts = np.zeros((len(CONSTRAINTS), len(stds)))

    def slack(trial: np.ndarray) -> list[float]:
        points = (np.append(trial, fixed) + shifts).tolist()
        return [-g(point) for g, point in zip(CONSTRAINTS, points, strict=True)]

    weights = [np.inf]
    while len(weights) < 3 or abs(weights[-1] - weights[-2]) > 1e-4 * weights[-1]:
        design = minimize(
            lambda trial: WEIGHTS @ trial,
            design,
            jac=lambda trial: WEIGHTS,
            bounds=[variable["bounds"] for variable in variables],
            constraints={"type": "ineq", "fun": slack},
            method="SLSQP",
        ).x
        weights.append(1.98 + WEIGHTS @ design)
        means = np.append(design, fixed)
        for index, constraint in enumerate(CONSTRAINTS):
            u = search(index, means)
            if not u.any():
                # A mean on the limit is its own design point. Seen from beside it, there is a way.
                u = search(index, means + 1e-3 * stds)
            shift = stds * u * (study["target_beta"] / np.linalg.norm(u))
            shifts[index] = max(shift, -shift, key=lambda s: constraint(means + s))
        if len(weights) > 30:
            raise RuntimeError(f"SORA round {library} did not converge: {weights}")
    return float(weights[-1]), len(weights) - 1


def main() -> None:
    """Time the library named on the command line."""
    study, seconds = json.load(sys.stdin), []
    for _ in range(int(sys.argv[2])):
        started = time.perf_counter()
        objective, cycles = sora(study, sys.argv[1])
        seconds.append(time.perf_counter() - started)
    print(json.dumps({"seconds": min(seconds), "objective": objective, "cycles": cycles}))


if __name__ == "__main__":
    main()
