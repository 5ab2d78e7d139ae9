import pytest

from relplan.tasks.create import example_start
from relplan.workspace.layout import Workspace
from relplan.workspace.parameters import read_parameters
from relplan.workspace.params_for_dvc import make_params_plain
from relplan.workspace.versioning.dvc_repo import pipeline_fault
from relplan.workspace.yaml_edits import load_yaml


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("mappings: {}", "mappings: {router: {constants: {batch: 2026-03-01}}}  # the lot"),
        ("mappings: {}", "mappings:\r\n  router:\r\n    constants:\r\n      batch: 2026-13-45"),
        ("  router: {}", "\xa0\xa0router: {}\t"),
        ("  cut: 0.1 ", "  cut:\xa00.1\xa0"),
    ],
)
def test_dvc_comes_to_read_what_relplan_reads(tmp_path, old, new):
    files, workspace = example_start().files, Workspace(tmp_path)
    text = files["params.yaml"].decode()
    workspace.params.write_bytes(text.replace(old, new).encode())
    meant = read_parameters(workspace)
    assert "params.yaml, line " in make_params_plain(workspace)
    plain = workspace.params.read_bytes()
    assert read_parameters(workspace) == meant == meant.model_validate(load_yaml(plain.decode()))
    assert plain.count(b"#") == text.count("#") + new.count("#")
    assert pipeline_fault(files["dvc.yaml"], plain) is None
    assert make_params_plain(workspace) is None
