"""From life data to a fitted model, of whichever kind the settings ask for."""

from collections.abc import Sequence

from relplan.alt.data import LifeData, Reading, has_failed, readings_in_force
from relplan.alt.fitting.degradation import pseudo_failures
from relplan.alt.fitting.modes import fit_modes
from relplan.alt.fitting.profiles import assign_profiles
from relplan.alt.fitting.result import Fit
from relplan.alt.fitting.sample import lay_out
from relplan.alt.fitting.screening import refuse_misreads, unused_columns
from relplan.alt.fitting.settings import FitSettings
from relplan.alt.fitting.single import fit_single
from relplan.alt.fitting.zero_failures import bound_life, can_bound
from relplan.errors import NoAnswerError


def fit(data: LifeData, settings: FitSettings) -> Fit:
    """Fit by maximum likelihood, or find the posterior mode if the settings have a prior.

    Args:
        data: What was seen of each unit.
        settings: The distribution, the relations, the use stress, the kind of test and any prior.

    Returns:
        The parameters and the life at use with their intervals, the checks of the model, and the
        points for its plots. With no failures and no slope left to estimate, it holds bounds.

    Raises:
        NoAnswerError: The data can't identify the model. The message says what would help.
        InputError: A reading lacks a stress that the model needs, or has one outside its range,
            or the data are of another kind of test than the settings describe.
    """
    if not data.readings:
        raise NoAnswerError("There is no life data to fit. Give at least one reading.")
    data = assign_profiles(data, settings)
    refuse_misreads(data, settings)
    warnings, degradation = list(unused_columns(data, settings)), None
    try:
        if settings.threshold is None:
            readings, of_units = readings_in_force(data, list(settings.relations))
        else:
            readings, degradation, of_units = pseudo_failures(data, settings, settings.threshold)
        warnings += of_units
        readings = [reading for reading in readings if reading.time > 0]
        result = _fit_readings(readings, settings)
    except NoAnswerError as error:
        # A column or a reading that was set aside may be why there is too little to fit.
        raise NoAnswerError(" ".join([str(error), *warnings])) from None
    return result.model_copy(
        update={"degradation": degradation, "warnings": (*warnings, *result.warnings)}
    )


def _fit_readings(readings: Sequence[Reading], settings: FitSettings) -> Fit:
    if not readings:
        raise NoAnswerError("No unit has run for any time yet. Give readings at a time above 0.")
    sample = lay_out(readings, settings)
    if not any(map(has_failed, readings)):
        if can_bound(sample, settings):
            return bound_life(sample, settings)
    elif settings.by_mode:
        return fit_modes(readings, sample, settings)
    return Fit(**dict(fit_single(sample, settings)[0]))
