"""Failure probabilities by adaptive importance sampling, of one constraint and of a system."""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.rbdo.sampling.any_failure import AnyFailure, estimate_any_failure
    from relplan.rbdo.sampling.cross_entropy import climb, upper_quantile
    from relplan.rbdo.sampling.importance import Z_95, Estimate, SamplingJob, estimate
    from relplan.rbdo.sampling.proposal import Mixture, all_around, around, blend
    from relplan.rbdo.sampling.system import CutSets, SystemSpace, in_units
else:
    __getattr__, __dir__ = lazy_interface(__name__)
