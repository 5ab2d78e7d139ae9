"""Competing failure modes: each is fitted alone, and a unit fails by whichever comes first."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from relplan.alt.data import Reading, has_failed, place_of
from relplan.alt.distributions import Array
from relplan.alt.fitting import curves
from relplan.alt.fitting.estimation import Intervals, Mode, Series, differentiated, joint_mode
from relplan.alt.fitting.result import (
    AtUse,
    BLife,
    Candidate,
    FailureProbability,
    Fit,
    SingleFit,
)
from relplan.alt.fitting.sample import Profile, Sample, lay_out
from relplan.alt.fitting.screening import mapping_of
from relplan.alt.fitting.settings import Estimates, FitSettings, fixed_values, knows_use
from relplan.alt.fitting.single import fit_single
from relplan.alt.stresses import label
from relplan.errors import InputError, NoAnswerError
from relplan.wording import count_of, list_some

_MOST_MODES = 12


def fit_modes(readings: Sequence[Reading], sample: Sample, settings: FitSettings) -> Fit:
    """Each mode, and the whole. `sample` holds the readings as they are."""
    names = _mode_names(readings, settings)
    fits: dict[str, SingleFit] = {}
    peaks, warnings = [], []
    for name in names:
        distribution = settings.mode_distributions.get(name, settings.distribution)
        own = lay_out(as_seen_by([name], readings), settings)
        try:
            fits[name], peak = fit_single(
                own, settings.model_copy(update={"distribution": distribution})
            )
        except NoAnswerError as error:
            raise NoAnswerError(
                f"The mode {name!r} has {count_of(int(own.failures.sum()), 'failure')}. {error} "
                "To fit the other modes, give its name with --without-mode."
            ) from None
        peaks.append(peak)
        warnings += [f"Mode {name}: {warning}" for warning in fits[name].warnings]
    if settings.without_modes:
        sample = lay_out(as_seen_by(names, readings), settings)
        warnings.insert(
            0,
            f"The whole leaves out {list_some(settings.without_modes)}, so it describes units that "
            "can't fail that way.",
        )
    whole = Intervals(joint_mode(peaks), settings.estimates.confidence)
    paper, first = settings.distribution, fits[names[0]]
    failed = partial(_failed, peaks, sample)
    return Fit(
        distribution=settings.distribution,
        relations=settings.relations,
        time_unit=settings.time_unit,
        method=first.method,
        units=sample.units.sum(),
        failures=sample.failures.sum(),
        loglik=sum(each.loglik for each in fits.values()),
        sigma=None,
        coefficients={},
        standard_errors={},
        confidence=settings.estimates.confidence,
        parameters={},
        prior_share={},
        posterior=None,
        at_use=(
            _at_use(whole, series_of(peaks), sample, settings.estimates)
            if knows_use(settings)
            else None
        ),
        distributions=_compared(list(fits.values())),
        common_shape=None,
        relation_fit=None,
        levels=curves.curved_levels(paper, sample, failed),
        use_line=curves.curve_at_use(paper, sample, failed) if settings.use else (),
        life_curves=(),
        warnings=tuple(warnings),
        model=settings.model,
        fixed=fixed_values(settings),
        stepped=sample.stepped,
        modes=fits,
    )


def as_seen_by(modes: Sequence[str], readings: Sequence[Reading]) -> list[Reading]:
    """Failures of other modes are survivors. Between two inspections, they lasted half the gap."""
    return [
        reading.model_copy(
            update={
                "status": "censored",
                "time": (reading.time + reading.time_lower) / 2
                if reading.status == "interval"
                else reading.time,
            }
        )
        if has_failed(reading) and reading.mode not in modes
        else reading
        for reading in readings
    ]


def series_of(peaks: Sequence[Mode]) -> Series:
    """The modes' lives at the reference stress, in the coordinates of their joint mode."""
    noises = [peak.objective.likelihood.noise for peak in peaks]
    return Series(noises, [len(peak.theta) for peak in peaks])


def _mode_names(readings: Sequence[Reading], settings: FitSettings) -> list[str]:
    spellings: dict[str, str] = {}
    for number, reading in enumerate(readings, start=1):
        if not has_failed(reading):
            continue
        place = place_of(reading, number)
        if not reading.mode:
            raise InputError(
                f"{place}: the failure has no mode, and --by-mode needs one. Give it in a column "
                f"called mode{_other_column(reading)}. Failures that nobody has examined can share "
                "a name such as unknown."
            )
        if (usual := spellings.setdefault(reading.mode.casefold(), reading.mode)) != reading.mode:
            raise InputError(
                f"{place}: the mode {reading.mode!r} is also spelt {usual!r}. Spell it one way."
            )
    found = sorted(spellings.values())
    for name in (*settings.without_modes, *settings.mode_distributions):
        if name not in found:
            raise NoAnswerError(f"No failure has the mode {name!r}. There are {list_some(found)}.")
    names = [name for name in found if name not in settings.without_modes]
    if not 0 < len(names) <= _MOST_MODES:
        raise InputError(
            f"There are {len(names)} modes to fit. Give 1 to {_MOST_MODES}: join rare ones under "
            "one name, and leave at least one out of --without-mode."
        )
    return names


def _other_column(reading: Reading) -> str:
    texts = [name for name, cell in reading.other.items() if isinstance(cell, str)]
    return f", or give --mapping a file such as {mapping_of('mode', texts[0])}" if texts else ""


def _at_use(whole: Intervals, series: Series, sample: Sample, wanted: Estimates) -> AtUse:
    def life(percent: float) -> BLife:
        function = differentiated(partial(series.log_quantile, percent / 100), whole.mode)
        return BLife(percent=percent, **dict(whole.estimate(function, "log")))

    def failing_by(time: float) -> FailureProbability:
        function = differentiated(partial(series.logit_failed, time), whole.mode)
        return FailureProbability(time=time, **dict(whole.estimate(function, "share")))

    return AtUse(
        label=label(sample.frame.reference),
        stress=sample.frame.reference,
        b_lives=tuple(map(life, wanted.b_lives)),
        mean_life=whole.estimate(differentiated(series.log_mean, whole.mode), "log"),
        failure_probabilities=tuple(map(failing_by, wanted.times)),
        acceleration_factors=(),
    )


def _failed(peaks: Sequence[Mode], sample: Sample, profile: Profile, times: Array) -> Array:
    return 1 - np.prod([1 - curves.failed(p, sample, profile, times) for p in peaks], axis=0)


def _compared(fits: Sequence[SingleFit]) -> tuple[Candidate, ...]:
    """Each distribution for all the modes at once."""
    candidates = []
    for first in fits[0].distributions:
        own = [c for fit in fits for c in fit.distributions if c.distribution == first.distribution]
        if len(own) == len(fits):
            loglik, aic = sum(each.loglik for each in own), sum(each.aic for each in own)
            candidates.append(Candidate(distribution=first.distribution, loglik=loglik, aic=aic))
    return tuple(sorted(candidates, key=lambda candidate: candidate.aic))
