"""How often the 90% intervals of each life model hold the truth.

    python -m benchmarks.life_coverage CASES_DIR [TESTS] [NAME...]

Each row simulates TESTS tests (400) of an invented part, and fits the right model to each. The
rows for burn-in are slow, and get half as many. The lives are drawn here from their formulas, by
no code of relplan's. CASES_DIR isn't read. A test that relplan refuses to fit is counted apart.
The last row is a one-sided bound, and there a test with a failure makes no claim.
"""

import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize, stats

from relplan import NoAnswerError, alt
from relplan.alt import Estimate, FitSettings, Reading
from relplan.alt.fitting import modes, quantities, subpopulation
from relplan.alt.fitting.degradation import pseudo_failures
from relplan.alt.fitting.estimation import Intervals, differentiated, joint_mode
from relplan.alt.fitting.maximum import fit_mode
from relplan.alt.fitting.sample import lay_out

Generator = np.random.Generator


def per_ev(celsius: float, reference: float) -> float:
    return 11604.518 * (1 / (celsius + 273.15) - 1 / (reference + 273.15))


def observed(lives: np.ndarray, end: float, readouts: int = 0, **more: object) -> Iterator[Reading]:
    """Exact failures, or failures between evenly spaced readouts, and the survivors at the end."""
    failed = lives[lives <= end]
    if readouts:
        edges = np.linspace(0, end, readouts + 1)
        for low, high, count in zip(edges, edges[1:], np.histogram(failed, edges)[0], strict=False):
            if count:
                yield Reading(time=high, time_lower=low, status="interval", count=count, **more)
    else:
        yield from (Reading(time=life, status="failed", **more) for life in failed)
    if len(failed) < len(lives):
        yield Reading(time=end, status="censored", count=len(lives) - len(failed), **more)


def intervals_of(readings: list[Reading], settings: FitSettings) -> Intervals:
    return Intervals(fit_mode(lay_out(readings, settings), settings), 0.9)


def b10(readings: list[Reading], settings: FitSettings) -> Estimate:
    """As `alt.fit` finds it, without the time for all its other intervals."""
    intervals = intervals_of(readings, settings)
    score = float(intervals.mode.objective.likelihood.noise.quantile(0.1))
    row = np.eye(len(intervals.mode.theta) - 1)[0]
    return intervals.estimate(quantities.location(row, score=score), "log")


def weibull_b10(scale: float, shape: float) -> float:
    return scale * (-np.log(0.9)) ** (1 / shape)


def field(units: int, end: float, random: Generator) -> tuple[Estimate, float]:
    readings = list(observed(1000 * random.weibull(2, units), end))
    if not any(reading.status == "failed" for reading in readings):
        raise NoAnswerError("It has only a bound.")
    return b10(readings, FitSettings()), weibull_b10(1000, 2)


def peck(random: Generator) -> tuple[Estimate, float]:
    def median(celsius: float, humidity: float) -> float:
        return 2500 * np.exp(0.79 * per_ev(celsius, 85)) * (humidity / 85) ** -2.7

    readings = []
    for celsius, humidity in ((85, 85), (110, 85), (110, 60), (130, 85)):
        lives = median(celsius, humidity) * random.lognormal(0, 0.6, 25)
        end = min(2000, 3 * median(celsius, humidity))
        readings += observed(lives, end, 5, temperature_c=celsius, humidity_pct=humidity)
    use = {"temperature_c": 40, "humidity_pct": 60}
    found = b10(readings, FitSettings(distribution="lognormal", model="peck", use=use))
    return found, median(40, 60) * np.exp(0.6 * stats.norm.ppf(0.1))


def cycling(model: str, units: int, random: Generator) -> tuple[Estimate, float]:
    whole = model == "norris-landzberg"

    def scale(t_min_c: float, t_max_c: float, cycles_per_day: float) -> float:
        rest = (cycles_per_day / 24) ** (1 / 3) * np.exp(0.122 * per_ev(t_max_c, 100))
        return 4000 * ((t_max_c - t_min_c) / 100) ** -1.9 * (rest if whole else 1)

    cells = [(0, 100, 24), (-40, 85, 48), (-40, 125, 24), *[(0, 100, 72), (25, 125, 24)] * whole]
    readings, names = [], ("t_min_c", "t_max_c", "cycles_per_day")
    for cell in cells:
        lives = scale(*cell) * random.weibull(5, units)
        readings += observed(lives, 5000, **dict(zip(names, cell, strict=True)))
    use = dict(zip(names, (20, 70, 2)[: 2 + whole], strict=False))
    return b10(readings, FitSettings(model=model, use=use)), weibull_b10(scale(20, 70, 2), 5)


def burn_in(units: int, end: float, asked: str, random: Generator) -> tuple[Estimate, float]:
    share, life = 0.007, stats.weibull_min(0.6, scale=30)
    lives = np.where(random.random(units) < share, 30 * random.weibull(0.6, units), np.inf)
    settings = FitSettings(subpopulation=True)
    sample = lay_out(list(observed(lives, end)), settings)
    intervals = Intervals(fit_mode(sample, settings), 0.9)
    if asked == "ppm":
        noise = intervals.mode.objective.likelihood.noise
        left = differentiated(subpopulation.logit_left(noise, sample.frame, {}, 48), intervals.mode)
        truth = share * life.sf(48) / (1 - share * life.cdf(48))
        return intervals.estimate(left, "share"), truth
    found = intervals.estimate(quantities.coordinate(-2), "share")
    if asked == "share":
        return found, share
    truth = life.isf(500e-6 / (1 - 500e-6) * (1 - share) / share)
    return subpopulation.burn_in_for(intervals, sample.frame, {}, found, 500), truth


def two_modes(readouts: int, random: Generator) -> tuple[Estimate, float]:
    early, worn = 900 * random.weibull(0.8, 60), 350 * random.weibull(4, 60)
    readings = [
        *observed(early[early < worn], 400, readouts, mode="early"),
        *observed(worn[worn <= early], 400, readouts, mode="worn"),
    ]
    settings = FitSettings()
    peaks = [
        intervals_of(modes.as_seen_by([name], readings), settings).mode
        for name in ("early", "worn")
    ]
    whole = Intervals(joint_mode(peaks), 0.9)
    median = differentiated(partial(modes.series_of(peaks).log_quantile, 0.5), whole.mode)
    truth = optimize.brentq(lambda t: (t / 900) ** 0.8 + (t / 350) ** 4 - np.log(2), 1, 1000)
    return whole.estimate(median, "log"), truth


def step_stress(random: Generator) -> tuple[Estimate, float]:
    profiles = {"slow": ([0, 300, 500], [16, 20, 24]), "fast": ([0, 50, 100], [20, 24, 28])}
    readings, steps = [], {}
    for name, (starts, volts) in profiles.items():
        edges = np.array([*starts, 1e6])
        used = np.append(0, np.cumsum(np.diff(edges) / (3000 * (np.array(volts) / 12) ** -5.0)))
        readings += observed(np.interp(random.weibull(2.2, 20), used, edges), 600, profile=name)
        rows = zip(starts, edges[1:], volts, strict=True)
        steps[name] = [{"start": a, "end": b, "voltage": v} for a, b, v in rows]
    settings = FitSettings(voltage="power", use_voltage=12, profiles=steps)
    return b10(readings, settings), weibull_b10(3000, 2.2)


def degradation(noise: float, random: Generator) -> tuple[Estimate, float]:
    """The values fall from 100 to 70 at the unit's true life, and are measured with noise."""
    readings, times = [], np.arange(0, 6001, 1000.0)
    for celsius in (55, 85, 105):
        for unit in range(8):
            life = 45000 * np.exp(0.35 * per_ev(celsius, 55)) * random.lognormal(0, 0.2)
            values = 100 * 0.7 ** (times / life) + random.normal(0, noise, len(times))
            own = {"unit": f"{celsius}-{unit}", "status": "measured", "temperature_c": celsius}
            readings += [
                Reading(time=t, value=v, **own) for t, v in zip(times, values, strict=True)
            ]
    model = {"temperature": "arrhenius", "use_temperature_c": 45, "distribution": "lognormal"}
    settings = FitSettings(**model, threshold=70, path="exponential")
    pseudo = pseudo_failures(alt.LifeData(readings=readings), settings, 70)[0]
    return b10(pseudo, settings), 45000 * np.exp(0.35 * per_ev(45, 55) + 0.2 * stats.norm.ppf(0.1))


def no_failures(random: Generator) -> tuple[Estimate, float]:
    """The part is just worse than a clean test would claim, which is the hardest case."""
    scale = 0.999 * 1000 * np.sqrt(77 / np.log(10))
    readings, least = list(observed(scale * random.weibull(2, 77), 1000)), None
    if len(readings) == 1:
        found = alt.fit(alt.LifeData(readings=readings), FitSettings(fix={"shape": 2}))
        least = found.zero_failures.weibayes.scale_lower
    ends = least, None
    return Estimate(estimate=least, standard_error=None, wald=ends, likelihood_ratio=ends), scale


@dataclass(frozen=True)
class Row:
    name: str
    test: str
    quantity: str
    simulate: Callable[[Generator], tuple[Estimate, float]]


ROWS = [
    Row("field", "No stress, 30 units, 19 failures", "B10", partial(field, 30, 1000)),
    Row("field", "No stress, 1,000 units, 6 failures", "B10", partial(field, 1000, 78)),
    Row("peck", "Peck, 100 units, 5 readouts", "B10", peck),
    Row("cycling", "Coffin-Manson, 48 units", "B10", partial(cycling, "coffin-manson", 16)),
    Row("cycling", "Norris-Landzberg, 80 units", "B10", partial(cycling, "norris-landzberg", 16)),
    Row("cycling", "Norris-Landzberg, 20 units", "B10", partial(cycling, "norris-landzberg", 4)),
    Row("burn-in", "Subpopulation, 28 failures", "Share", partial(burn_in, 4000, 1400, "share")),
    Row("burn-in", "The same", "ppm after 48 h", partial(burn_in, 4000, 1400, "ppm")),
    Row("burn-in", "The same", "Burn-in for 500 ppm", partial(burn_in, 4000, 1400, "time")),
    Row("burn-in", "Stopped with 13% left", "ppm after 48 h", partial(burn_in, 4000, 100, "ppm")),
    Row("modes", "Two modes, 60 units", "B50 of the whole", partial(two_modes, 0)),
    Row("modes", "The same, 8 readouts", "B50 of the whole", partial(two_modes, 8)),
    Row("steps", "Step stress, 40 units", "B10", step_stress),
    Row("degradation", "Degradation, 24 units, noise 0.2", "B10", partial(degradation, 0.2)),
    Row("degradation", "The same, noise 1.5", "B10", partial(degradation, 1.5)),
    Row("zero", "No failures, 77 units", "Weibayes scale", no_failures),
]


def side(ends: tuple[float | None, float | None], truth: float) -> int:
    """1 if the interval lies above the truth, -1 if below, and else 0."""
    low, high = ends
    return int(low is not None and low > truth) - int(high is not None and high < truth)


def main(tests: int = 400, *names: str) -> None:
    print("| Test | Quantity | Wald | Likelihood ratio | Too high | Too low | Refused | CPU s |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for number, row in enumerate(ROWS):
        if names and row.name not in names:
            continue
        random, sides, started = np.random.default_rng(number), [], time.process_time()
        count = tests // 2 if row.name == "burn-in" else tests
        for _ in range(count):
            try:
                found, truth = row.simulate(random)
            except NoAnswerError:
                continue
            sides.append((side(found.wald, truth), side(found.likelihood_ratio, truth)))
        wald, ratio = np.array(sides).T
        shares = (np.mean(each) for each in (wald == 0, ratio == 0, ratio > 0, ratio < 0))
        print(
            f"| {row.test} | {row.quantity} | {' | '.join(f'{share:.1%}' for share in shares)} "
            f"| {1 - len(sides) / count:.1%} | {time.process_time() - started:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[2:3]), *sys.argv[3:])
