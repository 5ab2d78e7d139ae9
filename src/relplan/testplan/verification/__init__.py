"""Rechecks a plan from the catalogue, the log and the settings.

It imports nothing of planning, selection or sequencing. Every count, rule and score is written a
second time, as plainly as it can be, so that one mistake is not made in both. Estimates have no
second definition, and are shared: the chances, the expected defects, the margins, the verdict on
each board (which the rows then bound), and the choice of policy under `auto`.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.testplan.verification.verifier import verify_plan
else:
    __getattr__, __dir__ = lazy_interface(__name__)
