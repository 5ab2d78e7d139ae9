"""A release's manifest: what went in, what came out, and with which software."""

from pathlib import Path
from typing import Any

from relplan.errors import InputError, RelplanError
from relplan.frozen import Frozen
from relplan.workspace.layout import PartKind, Workspace
from relplan.workspace.storage import differences, read_stored

MANIFEST = "manifest.json"
RELEASE_FORMAT = 2


class Part(Frozen):
    """One product or study in a release."""

    kind: PartKind
    files: dict[str, str]
    """Where each of its files lies in the release, by the file's name."""
    copies: dict[str, str] = {}  # noqa: RUF012
    """Where a file lies a second time: see `StationPaths`."""
    period_starts_s: dict[str, float] | None = None
    failure: str | None = None
    stale_from: str | None = None
    """The release whose results stand in for the ones that failed."""


class Software(Frozen):
    """The code and libraries that computed a release."""

    versions: dict[str, str]
    code: dict[str, str]


class Build(Frozen):
    """An installation of relplan. `source` is one hash over all its files.

    `wheel` is a path under the release's tag. `commit` is known where the files are a commit's.
    """

    version: str
    source: str
    commit: str | None = None
    wheel: str | None = None
    wheel_sha256: str | None = None
    libraries: dict[str, str]


class StationPaths(Frozen):
    """Where products lie in the inbox and in a release."""

    first_product: str | None = None
    """The product that was the only one. It has the top of both, whatever is added later."""
    folders: bool = False
    """Each product has a folder in a release, from when there first were several."""


class LedgerMark(Frozen):
    """How far the ledger had come."""

    entries: int
    rows: dict[str, int]
    retracted: tuple[str, ...]


class Provenance(Frozen):
    """What results are computed from. `inputs` holds hashes, by path in the workspace."""

    parameters: dict[str, dict[str, Any]]
    inputs: dict[str, str]
    ledger: LedgerMark
    software: Software


class Manifest(Provenance):
    """`outputs` holds hashes, by path in the release. Format 1 ends at `platform`."""

    format: int = RELEASE_FORMAT
    release: str
    previous: str | None
    parts: dict[str, Part]
    part_inputs: dict[str, str]
    """For each part, one hash over all that decides its results, the plan in force apart."""
    outputs: dict[str, str]
    platform: str
    build: Build | None = None
    station_paths: StationPaths | None = None

    @property
    def ledger_files(self) -> dict[str, str]:
        return {n: digest for n, digest in self.inputs.items() if n.startswith("data/ledger/")}

    @property
    def failures(self) -> dict[str, str]:
        return {name: part.failure for name, part in self.parts.items() if part.failure}


def tag_of(release: str) -> str:
    return f"release-{release}"


def read_manifest(folder: Path) -> Manifest:
    return read_stored(folder / MANIFEST, Manifest)


def release_ids(workspace: Workspace) -> list[str]:
    """The releases there are, oldest first, those not yet pulled from a remote included."""
    names = {path.name.removesuffix(".dvc") for path in workspace.releases.glob("[0-9]*")}
    return sorted((name for name in names if name.isdecimal()), key=int)


def find_release(workspace: Workspace, name: str) -> str:
    """The id of the release that a user names by number, tag or folder, or as `current`."""
    known = release_ids(workspace)
    short = Path(name).name.removeprefix("release-")
    if short == "current" and workspace.current.is_symlink():
        short = workspace.current.readlink().name
    if short.isdecimal() and f"{int(short):04d}" in known:
        return f"{int(short):04d}"
    if not known:
        raise InputError("There is no release yet. `relplan run` publishes the first.")
    raise InputError(f"There is no release {name!r}. Choose from {known[0]} to {known[-1]}.")


def read_intact(workspace: Workspace, release: str) -> Manifest:
    """The manifest of a release whose files are all as it recorded them."""
    folder = workspace.releases / release
    manifest = read_manifest(folder)
    for name, fate in differences(manifest.outputs, folder).items():
        raise RelplanError(
            f"releases/{release}/{name} {fate}. Restore the release with "
            f"`dvc checkout --force releases/{release}` or `dvc pull`."
        )
    return manifest
