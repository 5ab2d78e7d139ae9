"""Accelerated life testing: fit life data, and plan the next test by precision or by cost.

A `Study` holds the model, `fitting` estimates it from data, and `planning` chooses the next test.
`demonstration` sizes a test that proves a claim, and `relations` lists how a stress can act on
life. The names in `__all__` are public.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.alt.criteria import VarianceCriterion
    from relplan.alt.data import LifeData, Reading, Step, cell_of
    from relplan.alt.demonstration import (
        ChanceToPass,
        Demonstration,
        DemonstrationTest,
        demonstrate,
    )
    from relplan.alt.distributions import noise_of
    from relplan.alt.fitting.engine import fit
    from relplan.alt.fitting.result import (
        AtUse,
        Degradation,
        Estimate,
        Fit,
        LifeCurve,
        PlotPoint,
        SingleFit,
        StudyFit,
        Subpopulation,
        UnitPath,
        ZeroFailures,
    )
    from relplan.alt.fitting.settings import Estimates, FitSettings
    from relplan.alt.planning.engine import plan
    from relplan.alt.planning.result import AssessedPlan, CurvePoint, LifeTestPlan, NextTest, NoPlan
    from relplan.alt.priors import Prior
    from relplan.alt.refitting import refit
    from relplan.alt.relations import (
        RELATIONS,
        coefficient_unit,
        relations_for,
    )
    from relplan.alt.rounding import shown
    from relplan.alt.stresses import (
        KNOWN_STRESSES,
        TEMPERATURES,
        describe_stress,
        spoken,
        stress_title,
    )
    from relplan.alt.study import Study
    from relplan.alt.terms import MODELS
else:
    __getattr__, __dir__ = lazy_interface(__name__)

__all__ = [
    "Demonstration",
    "DemonstrationTest",
    "Estimates",
    "Fit",
    "FitSettings",
    "LifeData",
    "LifeTestPlan",
    "Prior",
    "Reading",
    "Study",
    "StudyFit",
    "demonstrate",
    "fit",
    "plan",
    "refit",
]
