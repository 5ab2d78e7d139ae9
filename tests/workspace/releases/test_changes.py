"""The gate, and releases whose sets of files differ."""

import pytest

from relplan.records.ledger import LedgerSummary
from relplan.workspace.layout import Workspace
from relplan.workspace.parameters import read_parameters
from relplan.workspace.pipeline.baseline import RESULT_FILES, PendingRelease, lay_out_parts
from relplan.workspace.releases.changes import Changes, compare_releases, needs_approval
from relplan.workspace.releases.contents import read_contents
from relplan.workspace.releases.manifest import read_manifest
from relplan.workspace.releases.station_paths import find_station_paths
from tests.workspaces import make_workspace, set_params


@pytest.fixture
def folder(published):
    return published / "releases" / "0001"


def with_parts(manifest, **files):
    part = manifest.parts["router"]
    parts = {name: part.model_copy(update={"files": each}) for name, each in files.items()}
    return manifest.model_copy(update={"parts": parts})


def is_held(folder, new):
    changes = compare_releases(folder, folder, "0002", new.parts, new, LedgerSummary())
    return needs_approval(0.5, read_manifest(folder), new, changes)


def test_plans_are_compared_whatever_other_files_a_release_has(folder):
    new = with_parts(read_manifest(folder), router={"plan.json": "plan.json", "new.json": "x"})
    assert not is_held(folder, new)


@pytest.mark.parametrize("names", [("router", "added"), ("renamed",), ()])
def test_a_change_that_cannot_be_computed_is_held(folder, names):
    plan = {"plan.json": "plan.json"}
    assert is_held(folder, with_parts(read_manifest(folder), **dict.fromkeys(names, plan)))


def test_the_first_release_and_a_workspace_with_no_gate_are_not_held(folder):
    manifest, changes = read_manifest(folder), Changes(old=None, new="0001")
    assert not needs_approval(0, None, manifest, changes)
    assert not needs_approval(None, manifest, manifest, changes)


def test_a_stale_part_has_the_files_that_its_own_release_had(published, folder, monkeypatch):
    monkeypatch.setitem(RESULT_FILES, "product", (*RESULT_FILES["product"], "later.json"))
    old = with_parts(read_manifest(folder), router={"plan.json": "plan.json"})
    pending = PendingRelease(failures={"router": "It failed."})
    parts = lay_out_parts(read_parameters(Workspace(published)), pending, old)
    assert (list(parts["router"].files), parts["router"].stale_from) == (["plan.json"], "0001")
    (product,) = read_contents(folder, parts, Changes(old=None, new="2"), old, None).products
    assert product.plan and product.curve is None


def test_products_that_began_together_leave_the_top_to_neither(tmp_path):
    workspace = Workspace(make_workspace(tmp_path, ("router", "switch")))
    paths = find_station_paths(workspace, read_parameters(workspace))
    assert (paths.first_product, paths.folders) == (None, True)


def test_the_first_product_is_not_the_one_that_is_listed_first(published):
    set_params(published, products={"aaa": {}, "router": {}})
    workspace = Workspace(published)
    assert find_station_paths(workspace, read_parameters(workspace)).first_product == "router"
