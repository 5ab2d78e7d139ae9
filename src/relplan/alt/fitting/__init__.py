"""Fits a life model to test data.

`engine.fit` screens the data and lays out the sample. `single` finds the `maximum`, and adds the
quantities at use, the checks, the curves and the warnings. `degradation` comes before that, `modes`
repeats it for each failure mode, and `zero_failures` takes its place where nothing failed.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.alt.fitting.engine import fit
    from relplan.alt.fitting.quantities import intercept
    from relplan.alt.fitting.result import Fit, LifeAtUse, Parameter, SingleFit, StudyFit
    from relplan.alt.fitting.sample import frame_of
    from relplan.alt.fitting.settings import Estimates, FitSettings, RelationName
else:
    __getattr__, __dir__ = lazy_interface(__name__)
