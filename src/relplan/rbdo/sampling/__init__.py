"""Failure probabilities by adaptive importance sampling, of one constraint and of all."""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.rbdo.sampling.importance import Z_95, Estimate, SamplingJob, estimate
    from relplan.rbdo.sampling.system import system_failure
else:
    __getattr__, __dir__ = lazy_interface(__name__)
