"""Learns from the log how likely each test is to fail next, and warns when that changes."""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.testplan.learning.batches import Batch, batches_of
    from relplan.testplan.learning.estimator import (
        LATEST_BATCHES,
        OnlineEstimator,
        forecast,
        rounded,
    )
else:
    __getattr__, __dir__ = lazy_interface(__name__)
