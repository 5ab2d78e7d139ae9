"""Prefect: the nightly flow, its schedule, its server and its artifacts.

No other package imports Prefect.
"""

import os
from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface
from relplan.workspace import NO_TELEMETRY

if TYPE_CHECKING:
    from relplan.flows.nightly import PartsFailed, RunOutcome, run_once
    from relplan.flows.serve import serve_workspace
    from relplan.flows.server_process import server_on_standby
else:
    __getattr__, __dir__ = lazy_interface(__name__)

# Prefect reads these once, when it is imported. relplan prints its own account of a run.
os.environ.update(NO_TELEMETRY)
os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
os.environ.setdefault("PREFECT_INTERNAL_LOGGING_LEVEL", "CRITICAL")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS", "false")
