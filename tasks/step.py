"""What a stage is given: its workspace, the parameters, and its product or study."""

from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from relplan.parallel import Progress, open_executor
from relplan.testplan.result import Plan
from relplan.testplan.settings import PlanSettings
from relplan.workspace.layout import Workspace
from relplan.workspace.parameters import Parameters
from relplan.workspace.storage import read_stored

if TYPE_CHECKING:
    from relplan.testplan.line import Line
    from relplan.testplan.log import Log


@dataclass(frozen=True)
class Step:
    workspace: Workspace
    parameters: Parameters
    part: str
    progress: Progress

    @property
    def work(self) -> Path:
        return self.workspace.work(self.part)

    @property
    def output(self) -> Path:
        return self.workspace.output(self.part)

    @property
    def settings(self) -> PlanSettings:
        return self.parameters.plan_settings(self.part)

    def executor(self) -> AbstractContextManager[Executor]:
        operation = self.parameters.operation
        return open_executor(operation.workers, operation.cluster_address)

    def line(self) -> "Line":
        from relplan.inputs.line import read_line

        return read_line(self.workspace.catalogue(self.part))

    def log(self) -> "Log":
        from relplan.records.ledger.streams import read_stream
        from relplan.testplan.log import COLUMNS, Log

        return Log(read_stream(self.workspace.results(self.part), COLUMNS))

    def plan_in_force(self) -> Plan | None:
        path = self.workspace.baseline_plan(self.part)
        return read_stored(path, Plan) if path.exists() else None
