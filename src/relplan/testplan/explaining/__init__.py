"""Says why a plan runs or skips a test, and what forcing the test in would cost.

It works from the plan alone, so it can explain any stored release.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.testplan.explaining.detection import Detections
    from relplan.testplan.explaining.reasons import describe_decision
else:
    __getattr__, __dir__ = lazy_interface(__name__)
