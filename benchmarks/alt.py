"""Life testing: agreement with survreg, the speed of the kernel, and the search by cost.

    python -m benchmarks.alt CASES_DIR [fits] [kernel] [search] [memory]

fits    The 16 published fits, against the log-likelihoods of R's survreg.
kernel  Maximum-likelihood fits of simulated 50-unit tests of the pump (the paper's plan), in CPU
        time on one core, compilation apart. Every method gets the first of the same samples. The
        kernel builds each sample from random numbers that a search draws once for many plans; its
        second row also pays for drawing them. BFGS gets the kernel's centred coordinates and
        starting point. Peers run with their defaults, in their own process, from .venv-peers.
        A fit is at the maximum if it is within 0.001 of the best log-likelihood.
search  `relplan alt plan pump_cost.yaml` under each bound, as a process, with a warm cache.
memory  The same with ten times the simulations.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from relplan import alt
from relplan.alt.belief import Belief
from relplan.alt.distributions import Array, noise_of
from relplan.alt.planning.costs import Costs
from relplan.alt.planning.designs import Designs
from relplan.alt.planning.simulation import BLOCK, Simulation
from relplan.alt.relations import RELATIONS
from relplan.alt.rounding import shown
from relplan.inputs.life import read_life_data, read_life_study
from relplan.parallel import core_count

PEERS = Path(__file__).resolve().parents[1] / ".venv-peers/bin/python"
KERNEL_FITS, BFGS_FITS, PEER_FITS = 500_000, 500, 15

Timing = tuple[str, float, list]
"""A method's name, its fits a second, and its first fits."""


def published_fits(cases: Path) -> None:
    print("| Data | Distribution | Log-likelihood | Less survreg's | Whole fit, s |")
    print("|---|---|--:|--:|--:|")
    folder = cases / "alt/data"
    for name, case in json.loads((folder / "expected.json").read_text()).items():
        for distribution, expected in () if name.startswith("_") else case["fits"].items():
            settings = alt.FitSettings(
                distribution=distribution,
                temperature="arrhenius" if "arrhenius" in case["covariates"] else None,
                voltage="power" if "ln_voltage" in case["covariates"] else None,
            )
            data, _ = read_life_data(folder / f"{name}.csv")
            alt.fit(data, settings)
            started = time.process_time()
            loglik = alt.fit(data, settings).loglik
            print(
                f"| {name} | {distribution} | {loglik:.4f} | {loglik - expected['loglik']:.0e} "
                f"| {time.process_time() - started:.2f} |"
            )


def misfit(theta: Array, log_times: Array, failed: Array, steps: Array) -> float:
    """Minus the Weibull log-likelihood."""
    z = (log_times - theta[0] - theta[1] * steps) * np.exp(-theta[2])
    return np.exp(z).sum() - failed @ (z - theta[2])


def misfit_gradient(theta: Array, log_times: Array, failed: Array, steps: Array) -> Array:
    inverse = np.exp(-theta[2])
    z = (log_times - theta[0] - theta[1] * steps) * inverse
    pull = failed - np.exp(z)
    return np.array([inverse * pull.sum(), inverse * pull @ steps, pull @ z + failed.sum()])


def kernel_speed(cases: Path) -> None:
    study = read_life_study(cases / "alt/pump_cost.yaml")
    given, truth = study.compare[0], np.array(study.planning_values)
    test = Designs(*map(np.array, (given.stress, given.units, study.censor_times)))
    costs = Costs(study.criterion, noise_of("weibull"))
    drawing = Simulation(
        study.stress, costs, Belief("prior", truth, 1e-30 * np.eye(3), 3), (0,), KERNEL_FITS
    )
    fitting = replace(drawing, belief=Belief("prior", truth, 1e12 * np.eye(3), 3))

    truths, noise = drawing.draw(0, [test])
    first = fitting.fit(test, truths, noise)[:, :3]
    began, in_kernel = time.process_time(), 0.0
    for block in range(KERNEL_FITS // BLOCK):
        draws = drawing.draw(block, [test])
        started = time.process_time()
        fitting.fit(test, *draws)
        in_kernel += time.process_time() - started
    timings = [
        ("relplan's kernel", KERNEL_FITS / in_kernel, list(first)),
        (
            "The kernel and its draws",
            KERNEL_FITS / (time.process_time() - began),
            list(first),
        ),
    ]

    # The top level has the first stream of noise.
    noise = np.hstack([noise[(i + 1) % 3, :, :units] for i, units in enumerate(test.units)])
    steps, ends = (np.repeat(x, test.units) for x in (test.steps(study.stress), np.log(test.times)))
    lives = truth[0] + truth[1] * steps + np.exp(truth[2]) * noise
    samples = [(np.minimum(y, ends), 1.0 * (y <= ends), steps) for y in lives[:BFGS_FITS]]
    timings += scipy_timings(samples, truth)
    timings += peer_timings(
        samples[:PEER_FITS], float(RELATIONS["arrhenius"].covariate(study.stress.use))
    )

    misfits = np.full((len(timings), len(samples)), np.inf)
    for row, (_, _, fits) in enumerate(timings):
        for column, (theta, sample) in enumerate(zip(fits, samples, strict=False)):
            misfits[row, column] = np.inf if theta is None else misfit(np.array(theta), *sample)
    reached = (misfits < np.nanmin(misfits, axis=0) + 1e-3).sum(axis=1)
    print("| Method | Fits a second | The kernel makes, times as many | At the maximum |")
    print("|---|--:|--:|--:|")
    for (name, rate, fits), count in zip(timings, reached, strict=True):
        ratio = timings[0][1] / rate
        print(f"| {name} | {shown(rate, 3)} | {shown(ratio, 3)} | {count} of {len(fits)} |")


def scipy_timings(samples: list[tuple[Array, Array, Array]], start: Array) -> Iterator[Timing]:
    for name, gradient in (("SciPy BFGS", None), ("SciPy BFGS, exact gradient", misfit_gradient)):
        started = time.process_time()
        with np.errstate(all="ignore"):
            fits = [minimize(misfit, start, each, "BFGS", gradient).x for each in samples]
        yield name, len(fits) / (time.process_time() - started), fits


def peer_timings(samples: list[tuple[Array, Array, Array]], use: float) -> Iterator[Timing]:
    if not PEERS.exists():
        print("No .venv-peers: surpyval, lifelines and reliability are left out.\n")
        return
    log_times, failed, steps = map(np.array, zip(*samples, strict=True))
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "samples.npz"
        np.savez(path, times=np.exp(log_times), failed=failed > 0, steps=steps[0], use=use)
        for library in ("surpyval", "lifelines", "reliability"):
            done = subprocess.run(
                [PEERS, Path(__file__).parent / "peers/life_fits.py", library, path],
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "agg"},
                stdout=subprocess.PIPE,
                check=True,
            )
            found = json.loads(done.stdout)
            yield library, len(samples) / found["seconds"], found["fits"]


def plan_in_a_process(cases: Path, **criterion: object) -> tuple[alt.LifeTestPlan, float, float]:
    """The pump's plan with a changed criterion, the wall seconds, and the peak memory in MB."""
    study = read_life_study(cases / "alt/pump_cost.yaml").model_dump(exclude_none=True)
    study["criterion"] |= criterion
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "pump.yaml"
        path.write_text(json.dumps(study))
        started = time.perf_counter()
        command = [sys.executable, "-m", "relplan", "alt", "plan", str(path), "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
            printed = child.stdout.read()
            usage = os.wait4(child.pid, 0)[2]
        seconds = time.perf_counter() - started
    return alt.LifeTestPlan.model_validate_json(printed), seconds, usage.ru_maxrss / 1024


def searches(cases: Path, runs: list[tuple[str, int]]) -> None:
    expected = json.loads((cases / "alt/expected.json").read_text())["pump_cost"]
    plan_in_a_process(cases, simulations=50)
    print(
        "| Bound | Simulations | Plan | Cost | Reference | The paper's plan costs more by "
        f"| Reference | Wall time on {core_count()} cores, s | Peak memory, MB |"
    )
    print("|---|--:|---|--:|--:|--:|--:|--:|--:|")
    for bound, simulations in runs:
        plan, seconds, megabytes = plan_in_a_process(cases, bound=bound, simulations=simulations)
        levels = ", ".join(f"{level.units} at {level.stress:.3g} °C" for level in plan.levels)
        paper, reference = plan.compared[0], expected[bound]
        print(
            f"| {bound} | {simulations:,} | {levels} "
            f"| {plan.cost:,.0f} ± {plan.cost_standard_error:,.0f} | {reference['optimum']:,} "
            f"| {paper.cost_difference:,.0f} ± {paper.cost_difference_standard_error:,.0f} "
            f"| {reference['compared_plan'] - reference['optimum']:,} "
            f"| {seconds:.1f} | {megabytes:.0f} |"
        )


def main(cases: Path, *wanted: str) -> None:
    wanted = wanted or ("fits", "kernel", "search", "memory")
    for name, section in (("fits", published_fits), ("kernel", kernel_speed)):
        if name in wanted:
            section(cases)
            print()
    runs = [("pooled", 50_000), ("per_test", 50_000)] * ("search" in wanted)
    runs += [("pooled", 500_000)] * ("memory" in wanted)
    if runs:
        searches(cases, runs)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
