"""Accelerated life testing: fit life data, and plan the next test by precision or by cost."""

from relplan.alt.data import LifeData, Reading
from relplan.alt.fitting.engine import fit
from relplan.alt.fitting.refit import refit
from relplan.alt.fitting.result import Fit, StudyFit
from relplan.alt.fitting.settings import Estimates, FitSettings
from relplan.alt.planning.engine import plan
from relplan.alt.planning.result import LifeTestPlan
from relplan.alt.priors import Prior
from relplan.alt.study import Study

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
