"""The numerical core of a fit, which knows nothing of stresses.

It has the censored likelihood, its maximum, whether the data identify it, and intervals.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.alt.fitting.estimation.differences import differentiated
    from relplan.alt.fitting.estimation.exposure import Exposure, ExposureLikelihood
    from relplan.alt.fitting.estimation.identification import Obstacle, find_obstacle
    from relplan.alt.fitting.estimation.intervals import Function, Intervals
    from relplan.alt.fitting.estimation.likelihood import Expansion, Likelihood
    from relplan.alt.fitting.estimation.mode import (
        Mode,
        Objective,
        find_mode,
        joint_mode,
        usual_starts,
    )
    from relplan.alt.fitting.estimation.series import Series
else:
    __getattr__, __dir__ = lazy_interface(__name__)
