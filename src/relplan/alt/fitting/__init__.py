"""Fits a life model to test data.

`engine.fit` lays out the sample, has `estimation` find the maximum, and adds the quantities at use,
the checks, the curves and the warnings.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.alt.fitting.engine import fit
    from relplan.alt.fitting.quantities import intercept, location
    from relplan.alt.fitting.result import Fit, LifeAtUse, Parameter, StudyFit
    from relplan.alt.fitting.sample import Frame
    from relplan.alt.fitting.settings import Estimates, FitSettings, RelationName
else:
    __getattr__, __dir__ = lazy_interface(__name__)
