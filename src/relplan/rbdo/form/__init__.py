"""The first-order reliability method (FORM).

It finds the most probable points (MPPs) of a limit state, locally and globally, follows them from
design to design, and gives the reliability index β.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.rbdo.form.first_order import ReliabilityIndex, reliability_index
    from relplan.rbdo.form.mpp import MostProbablePoint, across_ridge, evaluate_point, search_mpp
    from relplan.rbdo.form.mpp_tracker import MIN_RADIUS, SLACK, MppTracker
    from relplan.rbdo.form.survey import Findings, survey_constraint, survey_points
    from relplan.rbdo.form.trust_region import norm
else:
    __getattr__, __dir__ = lazy_interface(__name__)
