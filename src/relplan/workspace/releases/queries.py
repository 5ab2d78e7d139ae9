"""Answers to questions about published releases."""

import sys

from relplan.errors import InputError
from relplan.records.ledger import summarise_ledger
from relplan.testplan import Plan
from relplan.workspace.layout import Workspace
from relplan.workspace.releases.changes import Changes, compare_releases
from relplan.workspace.releases.manifest import find_release, read_manifest, release_ids
from relplan.workspace.storage import read_stored


def plan_with_test(workspace: Workspace, release: str, product: str | None, test: str) -> Plan:
    """The plan to explain a test from: the named product's, or the only one that has the test."""
    folder = workspace.releases / find_release(workspace, release)
    parts = read_manifest(folder).parts
    files = {
        name: part.files["plan.json"] for name, part in parts.items() if "plan.json" in part.files
    }
    if not files:
        raise InputError(f"Release {folder.name} holds no plan.")
    if product is not None and product not in files:
        raise InputError(f"There is no plan for {product!r}. Choose from {', '.join(files)}.")
    plans = {
        name: read_stored(folder / files[name], Plan) for name in ([product] if product else files)
    }
    having = [
        name
        for name, plan in plans.items()
        if len(plans) == 1
        or any(test in (t.test, *t.aliases) for period in plan.periods for t in period.tests)
    ]
    if not having:
        raise InputError(f"No product has a test {test!r}. The catalogues are in data/catalogue/.")
    if len(having) > 1:
        raise InputError(f"Several products have {test!r}. Give --product: {', '.join(having)}.")
    return plans[having[0]]


def changes_between(workspace: Workspace, old: str | None, new: str | None) -> Changes:
    new = find_release(workspace, new or "".join(release_ids(workspace)[-1:]))
    after = read_manifest(workspace.releases / new)
    old = find_release(workspace, old) if old else after.previous
    if old is None:
        return Changes(old=None, new=new)
    ledger = summarise_ledger(workspace.ledger, limit=sys.maxsize)
    return compare_releases(
        workspace.releases / old, workspace.releases / new, new, after.parts, after, ledger
    )
