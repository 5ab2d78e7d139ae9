"""Clears a workspace's old runs from Prefect, which would keep them for ever."""

from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path

from prefect import get_client
from prefect.client.schemas import filters

from relplan.workspace import Workspace

_PAGE = 200


def clear_old_runs(workspace: Workspace, days: int) -> None:
    """Delete them with their tasks, logs and artifacts. Others' runs on a shared server stay."""
    ours = filters.FlowFilter(
        name=filters.FlowFilterName(any_=["relplan-nightly", "relplan-audit"])
    )
    before = filters.FlowRunFilterExpectedStartTime(before_=datetime.now(UTC) - timedelta(days))
    old, root, found = (
        filters.FlowRunFilter(expected_start_time=before),
        workspace.root.resolve(),
        [],
    )
    with get_client(sync_client=True) as client:
        for offset in count(0, _PAGE):
            runs = client.read_flow_runs(
                flow_filter=ours, flow_run_filter=old, limit=_PAGE, offset=offset
            )
            found += [r.id for r in runs if Path(r.parameters.get("folder", "/")).resolve() == root]
            if len(runs) < _PAGE:
                break
        for run in found:
            of_run = filters.ArtifactFilter(flow_run_id=filters.ArtifactFilterFlowRunId(any_=[run]))
            for artifact in client.read_artifacts(artifact_filter=of_run):
                client.delete_artifact(artifact.id)
            client.delete_flow_run(run)
