"""Accelerated life testing: fit life data, and plan the next test by precision or by cost.

A `Study` holds the model, `fitting` estimates it from data, and `planning` chooses the next test.
`relations` lists how a stress can act on life. The names in `__all__` are public.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.alt.criteria import VarianceCriterion
    from relplan.alt.data import LifeData, Reading
    from relplan.alt.distributions import noise_of
    from relplan.alt.fitting.engine import fit
    from relplan.alt.fitting.result import AtUse, Estimate, Fit, LifeCurve, PlotPoint, StudyFit
    from relplan.alt.fitting.settings import Estimates, FitSettings
    from relplan.alt.planning.engine import plan
    from relplan.alt.planning.result import AssessedPlan, CurvePoint, LifeTestPlan
    from relplan.alt.priors import Prior
    from relplan.alt.refitting import refit
    from relplan.alt.relations import (
        RELATIONS,
        StressName,
        coefficient_unit,
        describe_stress,
        relations_for,
    )
    from relplan.alt.rounding import shown
    from relplan.alt.study import Study
else:
    __getattr__, __dir__ = lazy_interface(__name__)

__all__ = [
    "Estimates",
    "Fit",
    "FitSettings",
    "LifeData",
    "LifeTestPlan",
    "Prior",
    "Reading",
    "Study",
    "StudyFit",
    "fit",
    "plan",
    "refit",
]
