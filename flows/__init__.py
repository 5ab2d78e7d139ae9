"""Prefect: the nightly flow, its schedule and its artifacts."""

import os

from relplan.workspace.children import OFFLINE

# Prefect reads these once, when it is imported. relplan prints its own account of a run.
os.environ.update(OFFLINE)
os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS", "false")
