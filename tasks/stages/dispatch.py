"""The list of stages. Stored workspaces hold these names in their dvc.yaml, so they must stay."""

from importlib import import_module

from relplan.errors import InputError
from relplan.parallel import Progress
from relplan.workspace import PartKind, Workspace

STAGES: dict[str, PartKind | None] = {
    "fingerprint": None,
    "history": "product",
    "select": "product",
    "sequence": "product",
    "verify": "product",
    "backtest": "product",
    "alt-fit": "life_study",
    "alt-plan": "life_study",
    "bind": "design_study",
    "rbdo": "design_study",
    "report": None,
}
"""What each stage works on; None for the whole workspace. Its module has its name, and a `run`."""


def run_stage(workspace: Workspace, name: str, part: str, progress: Progress) -> str:
    """Run one stage for one product or study, and give a sentence on what it did."""
    unknown = InputError(f"There is no stage {name!r} for {part!r}. `dvc stage list` names them.")
    if name not in STAGES:
        raise unknown
    stage = import_module(f"{__package__}.{name.replace('-', '_')}")
    if STAGES[name] is None:
        return stage.run(workspace)

    from relplan.tasks.stages.step import Step
    from relplan.workspace import read_parameters

    parameters = read_parameters(workspace)
    if parameters.parts.get(part) != STAGES[name]:
        raise unknown
    return stage.run(Step(workspace, parameters, part, progress))
