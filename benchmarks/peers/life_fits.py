"""Weibull-Arrhenius fits by another library: `python life_fits.py LIBRARY SAMPLES.npz`.

Each library runs with its defaults. Prints JSON: the CPU seconds of the fits after a first untimed
one, and each fit as log scale at use, slope and ln σ, or null where the library raised an error.
"""

import contextlib
import io
import json
import sys
import time
import warnings

import numpy as np

KELVIN_PER_EV = 11604.518


def by_surpyval(times: np.ndarray, failed: np.ndarray, steps: np.ndarray, use: float) -> list:
    from surpyval import WeibullAFT

    model = WeibullAFT.fit(x=times, Z=steps[:, None], c=(~failed).astype(int))
    scale, shape, acceleration = model.params
    return [np.log(scale), -acceleration, -np.log(shape)]


def by_lifelines(times: np.ndarray, failed: np.ndarray, steps: np.ndarray, use: float) -> list:
    import pandas as pd
    from lifelines import WeibullAFTFitter

    rows = pd.DataFrame({"time": times, "failed": failed, "step": steps})
    found = WeibullAFTFitter().fit(rows, "time", "failed").params_
    return [found["lambda_", "Intercept"], found["lambda_", "step"], -found["rho_", "Intercept"]]


def by_reliability(times: np.ndarray, failed: np.ndarray, steps: np.ndarray, use: float) -> list:
    from reliability.ALT_fitters import Fit_Weibull_Exponential

    kelvin = KELVIN_PER_EV / (steps + use)
    model = Fit_Weibull_Exponential(
        failures=times[failed],
        failure_stress=kelvin[failed],
        right_censored=times[~failed],
        right_censored_stress=kelvin[~failed],
        show_probability_plot=False,
        show_life_stress_plot=False,
        print_results=False,
    )
    slope = model.a / KELVIN_PER_EV
    return [np.log(model.b) + slope * use, slope, -np.log(model.beta)]


def main(library: str, path: str) -> None:
    fit = {"surpyval": by_surpyval, "lifelines": by_lifelines, "reliability": by_reliability}[
        library
    ]
    samples = np.load(path)
    pairs = list(zip(samples["times"], samples["failed"], strict=True))
    model = samples["steps"], float(samples["use"])
    fits: list[list | None] = []
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        fit(*pairs[0], *model)
        started = time.process_time()
        for pair in pairs:
            try:
                fits.append(fit(*pair, *model))
            except Exception:
                fits.append(None)
    print(json.dumps({"seconds": time.process_time() - started, "fits": fits}))


if __name__ == "__main__":
    main(*sys.argv[1:])
