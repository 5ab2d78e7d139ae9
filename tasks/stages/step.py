"""What a stage is given: its workspace, the parameters, and its product or study."""

from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from relplan.parallel import Progress, open_executor
from relplan.testplan import Plan, PlanSettings
from relplan.workspace import Parameters, Workspace, read_stored

if TYPE_CHECKING:
    from relplan.testplan import Line, Log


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
        from relplan.inputs import read_line

        return read_line(self.workspace.catalogue(self.part))

    def log(self, recount: bool = False) -> "Log":
        from relplan.workspace import product_log

        return product_log(self.workspace, self.part, self.executor, self.progress, recount)

    def plan_in_force(self) -> Plan | None:
        path = self.workspace.baseline_plan(self.part)
        return read_stored(path, Plan) if path.exists() else None
