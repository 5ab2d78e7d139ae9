"""Makes a workspace, with the example or from a user's own log."""

import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import resources
from io import StringIO
from pathlib import Path
from string import Template
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.scalarstring import LiteralScalarString

from relplan.errors import InputError
from relplan.frozen import Frozen
from relplan.inputs import derive_catalogue
from relplan.records import (
    Mapping,
    Progress,
    Source,
    Table,
    is_source_file,
    read_in_chunks,
    read_source,
)
from relplan.records.ledger import Intake
from relplan.tasks.ingest import ingest_inbox
from relplan.testplan import policy_choices
from relplan.wording import list_some
from relplan.workspace import (
    RESERVED_NAMES,
    Git,
    Workspace,
    files_under,
    make_baseline_folders,
    new_workspace_files,
    read_parameters,
    write_file,
)

_PACKAGE = resources.files("relplan.workspace")
_FIRST_SOURCE = "database"
Deliveries = dict[str, bytes] | dict[str, Path]
"""Contents, or files to copy, by their paths under the inbox."""

EXAMPLE_DATE = datetime(2026, 1, 1, tzinfo=UTC)
"""When the example's files count as delivered, so that every copy has the same ledger."""

_EXAMPLE_STUDIES = """\
life_studies:
  pump: {}
design_studies:
  side_impact: {method: esora, assurance: sampled}
  service_interval:
    bind:
      life: {life_study: pump, quantity: life}"""


@dataclass(frozen=True)
class Start:
    """The files that a new workspace begins with, and the deliveries for its ledger."""

    files: dict[str, bytes]
    deliveries: Deliveries
    assumptions: tuple[str, ...] = ()
    delivered: datetime | None = None
    later_files: Callable[[Workspace], dict[str, bytes]] | None = None
    """Gives the files under `nights/`, once the deliveries are in the ledger."""


@dataclass(frozen=True)
class DerivedProduct:
    """A product's catalogue, its entries in each section of params.yaml, and its deliveries."""

    files: dict[str, bytes]
    settings: dict[str, dict[str, Any]]
    deliveries: Deliveries
    assumptions: tuple[str, ...]


class Created(Frozen):
    intake: Intake
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]


def _block(**keys: object) -> str:
    text = StringIO()
    YAML().dump(keys, text)
    return text.getvalue().rstrip()


def _frame(**settings: object) -> dict[str, bytes]:
    files = new_workspace_files()
    params = Template(files["params.yaml"].decode()).substitute(
        settings, policies=list_some(policy_choices(), last="or")
    )
    return files | {
        "params.yaml": params.encode(),
        ".gitattributes": b"# Releases record hashes, so git must keep the bytes.\n* -text\n",
        ".dvc/config": b"[core]\n    analytics = false\n    check_update = false\n",
        ".dvc/.gitignore": b"/config.local\n/tmp\n/cache\n",
        "data/inbox/.gitkeep": b"",
        "data/catalogue/.gitkeep": b"",
        "data/baseline/.gitkeep": b"",
        "studies/.gitkeep": b"",
    }


def example_start() -> Start:
    source = _PACKAGE / "example"
    files = _frame(
        cut=0.1,
        policy="paper",
        clock="absolute",
        products=_block(products={"router": {}}),
        mappings=_block(mappings={}),
        studies=_EXAMPLE_STUDIES,
    )
    for folder, place in (("catalogue", "data/catalogue/router"), ("studies", "studies")):
        files |= {f"{place}/{file.name}": file.read_bytes() for file in (source / folder).iterdir()}
    files["data/README.md"] = (source / "README.md").read_bytes()
    deliveries = {
        name: (source / name).read_bytes()
        for name in ("router-failures.csv", "invented-life-data.csv")
    }
    return Start(files, deliveries, delivered=EXAMPLE_DATE)


def start_from_log(
    log: Path, mapping: Mapping | None, product: str, progress: Progress | None = None
) -> Start:
    found = product_from_log(log, mapping, product, _FIRST_SOURCE, progress)
    reading = {key: block for key, block in found.settings.items() if key != "products"}
    files = start_for_products({product: {}}, reading)
    return Start(files | found.files, found.deliveries, found.assumptions)


def start_for_products(
    products: dict[str, Any], reading: dict[str, Any] | None = None
) -> dict[str, bytes]:
    """The files of a workspace with no study. `reading` has its mappings and sources."""
    return _frame(
        cut=0.2,
        policy="auto",
        clock="period",
        products=_block(products=products),
        mappings=_block(**reading or {"mappings": {}}),
        studies=_block(life_studies={}, design_studies={}),
    )


def product_from_log(
    log: Path,
    mapping: Mapping | None,
    product: str,
    source_name: str,
    progress: Progress | None = None,
) -> DerivedProduct:
    """`log` is a file of results, a folder of them, or the description of a database."""
    read: dict[Path, None] = {}

    def noting(table: Table) -> Table:
        read[Path(table.source)] = None
        return table

    derived = derive_catalogue(map(noting, read_in_chunks(log, mapping, progress)), str(log))
    mappings = {product: mapping.model_dump(mode="json", exclude_defaults=True)} if mapping else {}
    settings: dict[str, dict[str, Any]] = {"products": {product: {}}, "mappings": mappings}
    files = {
        f"data/catalogue/{product}/tests.csv": derived.tests_csv.encode(),
        f"data/catalogue/{product}/periods.csv": derived.periods_csv.encode(),
    }
    if is_source_file(log):
        settings["sources"] = {source_name: _source_block(read_source(log), product)}
        return DerivedProduct(files, settings, {}, derived.assumptions)
    # A mapping may take fields from the folders that the log lies in.
    depth = mapping.path.count("/") if mapping and mapping.path else 0
    if not log.is_dir():
        deliveries = {"/".join(log.resolve().parts[1:][-depth - 1 :]): log}
        return DerivedProduct(files, settings, deliveries, derived.assumptions)
    names = {file: file.relative_to(log).parts for file in read}
    lacking = depth + 1 - min(map(len, names.values()))
    above = log.resolve().parts[1:][-lacking:] if lacking > 0 else ()
    deliveries = {"/".join([*above, *name]): file for file, name in names.items()}
    return DerivedProduct(files, settings, deliveries, derived.assumptions)


def deliver(path: Path, content: bytes | Path) -> None:
    """Put a file in the inbox, where it appears whole."""
    if isinstance(content, bytes):
        write_file(path, content)
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    try:
        shutil.copyfile(content, draft).replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _source_block(source: Source, product: str) -> dict[str, object]:
    block = source.model_dump(exclude_defaults=True) | {"product": product}
    return block | {"query": LiteralScalarString(source.query)}


def product_name(folder: Path) -> str:
    """The first product takes the folder's name, where that can be one."""
    name = re.sub(r"[^A-Za-z0-9_]+", "-", folder.resolve().name)[:64].strip("-_")
    return name if name[:1].isalpha() and name not in RESERVED_NAMES else "product"


def create_workspace(folder: Path, start: Start, progress: Progress | None = None) -> Created:
    """Write a workspace, take in its first deliveries and commit it. Nothing is overwritten."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a new or empty folder.")
    ours = {name.partition("/")[0] for name in start.files} | {".relplan", "build", "releases"}
    ours |= {"nights"} if start.later_files else set()
    if taken := sorted(name for name in ours if (folder / name).exists()):
        raise InputError(f"{folder} already holds {', '.join(taken)}. Name a new or empty folder.")
    workspace = Workspace(folder.resolve())
    fresh_git = not (folder / ".git").exists()
    try:
        intake = _fill(workspace, start, fresh_git, progress)
    except BaseException:
        for name in (*ours, *[".git"] * fresh_git):
            shutil.rmtree(folder / name, ignore_errors=True)
            (folder / name).unlink(missing_ok=True)
        raise
    return Created(intake=intake, assumptions=start.assumptions, warnings=intake.warnings)


def _fill(workspace: Workspace, start: Start, fresh_git: bool, progress: Progress | None) -> Intake:
    for name, content in start.files.items():
        write_file(workspace.root / name, content)
    parameters, git = read_parameters(workspace), Git(workspace)
    make_baseline_folders(workspace, parameters)
    if fresh_git:
        git.run("init", "--quiet")
        git.run("symbolic-ref", "HEAD", "refs/heads/main")
    files = {workspace.root / name for name in start.files} | set(files_under([workspace.baseline]))
    git.commit_files(sorted(files), "Start a relplan workspace")
    for name, delivery in start.deliveries.items():
        deliver(workspace.inbox / name, delivery)
    # The inbox holds only what was written just now, so there is no writer to wait for.
    intake = ingest_inbox(workspace, parameters, now=start.delivered, settle_s=0, progress=progress)
    for name, content in (start.later_files(workspace) if start.later_files else {}).items():
        write_file(workspace.root / "nights" / name, content)
    return intake
