"""The pipeline's declared inputs, as they are at one moment."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from relplan.errors import InputError
from relplan.records import find_table
from relplan.workspace.layout import Workspace
from relplan.workspace.parameters import Parameters, read_parameters
from relplan.workspace.pipeline.software import fingerprint
from relplan.workspace.storage import (
    Stamp,
    digest_bytes,
    digest_files,
    digest_value,
    files_under,
    stamp,
)
from relplan.workspace.upgrade import TEMPLATES_RECORD


def user_files(workspace: Workspace, parameters: Parameters, part: str) -> list[Path]:
    """A product's catalogue or a study's file, as far as they exist."""
    if part not in parameters.products:
        return files_under([workspace.study(part)])
    tables = []
    for table in ("tests", "periods"):
        with suppress(InputError):  # Its stage reports that.
            tables.append(find_table(workspace.catalogue(part), table))
    return tables


def all_user_files(workspace: Workspace, parameters: Parameters) -> list[Path]:
    return [file for part in parameters.parts for file in user_files(workspace, parameters, part)]


def part_digest(workspace: Workspace, parameters: Parameters, part: str) -> str:
    """One hash over all that decides a part's results, the plan in force apart."""
    data, fits = [], []
    if part in parameters.products:
        engine, data = "testplan", [workspace.results(part)]
    elif part in parameters.life_studies:
        engine, data = "alt", [workspace.life_data(part)]
    else:
        engine, bindings = "rbdo", parameters.design_studies[part].bind.values()
        data = [workspace.measurements for binding in bindings if binding.measurements]
        studies = [binding.life_study for binding in bindings if binding.life_study]
        fits = [part_digest(workspace, parameters, study) for study in studies]
    files = files_under([*user_files(workspace, parameters, part), *data])
    code = fingerprint(engine).model_dump()
    return digest_value([parameters.of(part), digest_files(files, workspace.root), code, fits])


@dataclass(frozen=True)
class Snapshot:
    """The inputs that a release will record and commit."""

    workspace: Workspace
    parameters: Parameters
    texts: dict[str, bytes]
    """The files that git holds."""
    ledger: dict[str, str]
    stamps: dict[Path, Stamp | None]

    @classmethod
    def take(cls, workspace: Workspace) -> "Snapshot":
        first = {workspace.params: stamp(workspace.params)}
        parameters = read_parameters(workspace)
        files = [workspace.params, workspace.pipeline, *all_user_files(workspace, parameters)]
        files += files_under([workspace.root / TEMPLATES_RECORD])
        segments = files_under([workspace.ledger])
        stamps = {file: stamp(file) for file in (*files, *segments)} | first
        texts = {workspace.relative(file): file.read_bytes() for file in files}
        return cls(workspace, parameters, texts, digest_files(segments, workspace.root), stamps)

    @property
    def digests(self) -> dict[str, str]:
        return {name: digest_bytes(data) for name, data in self.texts.items()} | self.ledger

    def is_untouched(self) -> bool:
        """Whether no input has been written, added or removed since."""
        now = [
            *all_user_files(self.workspace, self.parameters),
            *files_under([self.workspace.ledger]),
        ]
        return set(now) <= set(self.stamps) and all(
            stamp(file) == then for file, then in self.stamps.items()
        )
