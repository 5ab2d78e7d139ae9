"""Reads a release's files back into the results that reports and artifacts show."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from relplan.alt import LifeTestPlan, NextTest, NoPlan, StudyFit
from relplan.rbdo import DesignResult
from relplan.records.ledger import LedgerSummary
from relplan.report import (
    DesignStudyPart,
    Failure,
    LifeStudyPart,
    ManifestBrief,
    ProductPart,
    Rates,
    ReleaseContents,
)
from relplan.testplan import Plan, Yields
from relplan.testplan.backtest import CutCurve
from relplan.workspace.layout import Workspace
from relplan.workspace.releases.changes import Changes
from relplan.workspace.releases.manifest import Part, Provenance, read_manifest
from relplan.workspace.storage import Stored, read_stored

Result = Plan | CutCurve | StudyFit | LifeTestPlan | NoPlan | DesignResult


def read_release(workspace: Workspace, release: str) -> ReleaseContents:
    folder = workspace.releases / release
    manifest, changes = read_manifest(folder), read_stored(folder / "changes.json", Changes)
    return read_contents(folder, manifest.parts, changes, manifest, None)


def _results(
    contents: ReleaseContents,
) -> Iterator[tuple[str, Failure | None, list[Result | None]]]:
    for product in contents.products:
        yield product.name, product.failure, [product.plan, product.curve]
    for life in contents.life_studies:
        yield life.name, life.failure, [life.fit, life.next_test]
    for design in contents.design_studies:
        yield design.name, design.failure, [design.result]


def result_summaries(contents: ReleaseContents) -> dict[str, str]:
    """Each product and study in a few sentences."""
    summaries = {}
    for name, failure, results in _results(contents):
        sentences = [result.summary() for result in results if result is not None]
        if failure is not None:
            origin = failure.stale_from
            sentences.insert(
                0, f"STALE, from release {origin}:" if origin else "It failed, and has no result."
            )
        summaries[name] = " ".join(sentences)
    return summaries


def result_warnings(contents: ReleaseContents) -> list[str]:
    warnings = (
        f"{name}: {warning}"
        for name, _, results in _results(contents)
        for result in results
        for warning in (result.warnings if result is not None else ())
    )
    return list(dict.fromkeys(warnings))


def read_contents(
    folder: Path,
    parts: dict[str, Part],
    changes: Changes,
    provenance: Provenance,
    ledger: LedgerSummary | None,
) -> ReleaseContents:
    def read(name: str, file: str, model: type[Stored]) -> Stored | None:
        files = parts[name].files
        return read_stored(folder / files[file], model) if file in files else None

    def named(kind: str) -> list[tuple[str, Failure | None]]:
        return [
            (name, Failure(message=p.failure, stale_from=p.stale_from) if p.failure else None)
            for name, p in parts.items()
            if p.kind == kind
        ]

    return ReleaseContents(
        release=changes.new,
        previous=changes.old,
        products=tuple(
            ProductPart(
                name=name,
                plan=read(name, "plan.json", Plan),
                curve=read(name, "backtest.json", CutCurve),
                changes=changes.products.get(name),
                yields=read(name, "yields.json", Yields),
                rates=Rates(**{k: provenance.parameters[name].get(k) for k in Rates.model_fields}),
                failure=failure,
            )
            for name, failure in named("product")
        ),
        life_studies=tuple(
            LifeStudyPart(
                name=name,
                fit=read(name, "fit.json", StudyFit),
                next_test=test.root if (test := read(name, "next-test.json", NextTest)) else None,
                moved=changes.studies.get(name, ()),
                failure=failure,
            )
            for name, failure in named("life_study")
        ),
        design_studies=tuple(
            DesignStudyPart(
                name=name,
                result=read(name, "design.json", DesignResult),
                moved=changes.studies.get(name, ()),
                failure=failure,
            )
            for name, failure in named("design_study")
        ),
        causes=changes.causes,
        ledger=ledger,
        manifest=ManifestBrief(
            versions=provenance.software.versions,
            parameters=dict(_flat(provenance.parameters)),
            inputs=provenance.inputs,
        ),
    )


def _flat(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, str(value)
