"""Where things lie in a workspace."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from relplan.errors import InputError
from relplan.workspace.storage import refuse_newer_workspace

PartKind = Literal["product", "life_study", "design_study"]


@dataclass(frozen=True)
class Workspace:
    """A folder that holds parameters, a pipeline, data and releases."""

    root: Path

    @classmethod
    def find(cls, start: Path) -> "Workspace":
        """The workspace that a folder lies in."""
        for folder in (start, *start.parents):
            if (folder / "params.yaml").is_file() and (folder / "dvc.yaml").is_file():
                refuse_newer_workspace(folder / "params.yaml")
                return cls(folder)
        raise InputError(
            f"{start} is not in a workspace: no params.yaml and dvc.yaml here or above. "
            "Change to a workspace, or make one with `relplan init DIR`."
        )

    def relative(self, path: Path) -> str:
        """A path as manifests and git name it."""
        return path.relative_to(self.root).as_posix()

    @property
    def keeps_history(self) -> bool:
        """False where a marker file forbids commits, as in relplan's own checkout."""
        return not (self.root / "data" / "NO-COMMITS").exists()

    @property
    def params(self) -> Path:
        return self.root / "params.yaml"

    @property
    def pipeline(self) -> Path:
        return self.root / "dvc.yaml"

    @property
    def pipeline_lock(self) -> Path:
        return self.root / "dvc.lock"

    @property
    def metrics(self) -> Path:
        return self.root / "metrics.json"

    @property
    def inbox(self) -> Path:
        return self.root / "data" / "inbox"

    @property
    def quarantine(self) -> Path:
        return self.root / "data" / "quarantine"

    @property
    def ledger(self) -> Path:
        return self.root / "data" / "ledger"

    @property
    def measurements(self) -> Path:
        return self.ledger / "measurements"

    @property
    def baseline(self) -> Path:
        """What the pipeline is told of earlier releases."""
        return self.root / "data" / "baseline"

    @property
    def software(self) -> Path:
        """The relplan that made the latest release, ready to be installed again."""
        return self.root / "data" / "software"

    @property
    def in_force(self) -> Path:
        return self.root / "data" / "in-force.json"

    @property
    def releases(self) -> Path:
        return self.root / "releases"

    @property
    def current(self) -> Path:
        return self.releases / "current"

    @property
    def build(self) -> Path:
        return self.root / "build"

    @property
    def candidate(self) -> Path:
        """The last stage's output: a release, but for its manifest."""
        return self.build / "release"

    @property
    def fits(self) -> Path:
        return self.build / "parts" / "fits"

    @property
    def state(self) -> Path:
        """Locks, indexes and journals of this machine."""
        return self.root / ".relplan"

    def catalogue(self, product: str) -> Path:
        return self.root / "data" / "catalogue" / product

    def study(self, name: str) -> Path:
        return self.root / "studies" / f"{name}.yaml"

    def results(self, product: str) -> Path:
        return self.ledger / "results" / product

    def life_data(self, study: str) -> Path:
        return self.ledger / "life" / study

    def baseline_plan(self, product: str) -> Path:
        return self.baseline / "plans" / product / "plan.json"

    def fingerprint(self, engine: str) -> Path:
        return self.build / "fingerprints" / f"{engine}.json"

    def work(self, part: str) -> Path:
        """A part's intermediate results, which no release holds."""
        return self.build / "work" / part

    def output(self, part: str) -> Path:
        """A part's results for the release."""
        return self.build / "parts" / "results" / part

    def fit(self, study: str) -> Path:
        return self.fits / f"{study}.json"
