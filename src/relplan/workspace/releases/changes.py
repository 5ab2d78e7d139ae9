"""What differs between two releases, and the records and parameters behind it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from relplan.frozen import Frozen
from relplan.rbdo import DesignResult, compare_designs
from relplan.records.ledger import LedgerSummary
from relplan.testplan import Plan, PlanChanges, compare_plans
from relplan.wording import count_of
from relplan.workspace.parameters import default_settings
from relplan.workspace.releases.manifest import (
    LedgerMark,
    Manifest,
    Part,
    Provenance,
    read_manifest,
)
from relplan.workspace.storage import read_stored

_FILES_NAMED = 10


class Changes(Frozen):
    """`products` has each product that both releases plan, and `studies` each that moved."""

    old: str | None
    new: str
    causes: tuple[str, ...] = ()
    products: dict[str, PlanChanges] = {}  # noqa: RUF012
    studies: dict[str, tuple[str, ...]] = {}  # noqa: RUF012


def needs_approval(
    gate: float | None, in_force: Manifest | None, new: Manifest, changes: Changes
) -> bool:
    """Whether a plan changes by more than the gate allows, or by a share that is unknown."""
    if gate is None or in_force is None:
        return False
    parts = (*in_force.parts.items(), *new.parts.items())
    planned = {name for name, part in parts if "plan.json" in part.files}
    known = changes.products if changes.old == in_force.release else {}
    return any(name not in known or known[name].share_changed > gate for name in planned)


def compare_releases(
    old_folder: Path,
    new_folder: Path,
    release: str,
    parts: dict[str, Part],
    provenance: Provenance,
    ledger: LedgerSummary,
) -> Changes:
    """Compare with a published release one that may not have its manifest yet."""
    old = read_manifest(old_folder)
    products, studies = _compare_results(old_folder, old.parts, new_folder, parts)
    causes = _find_causes(old, provenance, ledger)
    return Changes(old=old.release, new=release, causes=causes, products=products, studies=studies)


def _compare_results(
    old_folder: Path, old: dict[str, Part], new_folder: Path, new: dict[str, Part]
) -> tuple[dict[str, PlanChanges], dict[str, tuple[str, ...]]]:
    """The changes in plans, and what moved in studies."""
    products, studies = {}, {}
    for name, part in new.items():
        if name not in old or old[name].kind != part.kind:
            continue
        pairs = {
            file: (old_folder / old[name].files[file], new_folder / path)
            for file, path in part.files.items()
            if file in old[name].files
        }
        if "plan.json" in pairs:
            products[name] = compare_plans(*(read_stored(p, Plan) for p in pairs["plan.json"]))
        elif "design.json" in pairs:
            studies[name] = compare_designs(
                *(read_stored(p, DesignResult) for p in pairs["design.json"])
            )
        elif part.kind == "life_study":
            studies[name] = tuple(_life_moves(pairs))
    return products, {name: moves for name, moves in studies.items() if moves}


def _life_moves(pairs: dict[str, tuple[Path, Path]]) -> Iterator[str]:
    from relplan.alt import NextTest, StudyFit

    models: dict[str, Any] = {"fit.json": StudyFit, "next-test.json": NextTest}
    for file in (file for file in models if file in pairs):
        before, after = (read_stored(path, models[file]).summary() for path in pairs[file])
        if before != after:
            yield f"Before: {before} Now: {after}"


def mark_of(summary: LedgerSummary) -> LedgerMark:
    return LedgerMark(
        entries=summary.entries,
        rows={stream.folder: stream.rows for stream in summary.streams},
        retracted=tuple(file.id for file in summary.retracted),
    )


def _find_causes(old: Manifest, new: Provenance, ledger: LedgerSummary) -> tuple[str, ...]:
    """Sentences on each input that differs."""
    causes = [*_records(old.ledger, new.ledger, ledger), *_settings(old, new.parameters)]
    for name, digest in new.inputs.items():
        if (
            name.startswith(("data/catalogue/", "studies/"))
            and old.inputs.get(name, digest) != digest
        ):
            causes.append(f"{name} was edited.")
    causes += [
        f"{name} went from version {old.software.versions[name]} to {version}."
        for name, version in new.software.versions.items()
        if old.software.versions.get(name, version) != version
    ]
    if old.software.code != new.software.code:
        causes.append("relplan's own code changed.")
    return tuple(causes)


def _records(old: LedgerMark, new: LedgerMark, ledger: LedgerSummary) -> Iterator[str]:
    files = [f for f in ledger.deliveries if old.entries < int(f.entry[1:]) <= new.entries]
    for file in reversed(files[:_FILES_NAMED]):
        yield f"{file.name} ({file.id}) was delivered, and {count_of(file.entered, 'row')} entered."
    if len(files) > _FILES_NAMED:
        yield "More files were delivered before these."
    for withdrawn in ledger.retracted:
        if withdrawn.id in new.retracted and withdrawn.id not in old.retracted:
            yield f"{withdrawn.name} ({withdrawn.id}) was retracted: {withdrawn.reason}"
    for stream, rows in new.rows.items():
        if rows != old.rows.get(stream, 0):
            yield f"The ledger's {stream} went from {old.rows.get(stream, 0):,} to {rows:,} rows."


def _settings(manifest: Manifest, new: dict[str, dict[str, Any]]) -> Iterator[str]:
    old = manifest.parameters
    for part in old | new:
        if part not in old or part not in new:
            yield f"{part} was {'added to' if part in new else 'taken out of'} params.yaml."
            continue
        # A setting that did not exist then was, in effect, at its default.
        then = default_settings(manifest.parts[part].kind) | old[part]
        for key in then | new[part]:
            if (before := then.get(key)) != (after := new[part].get(key)):
                yield f"The parameter {key} of {part} went from {before} to {after}."
