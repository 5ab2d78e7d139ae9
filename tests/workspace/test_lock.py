import pytest

from relplan.workspace.layout import Workspace
from relplan.workspace.lock import locked
from relplan.workspace.versioning.dvc_repo import open_repo
from tests.workspaces import tool


@pytest.mark.parametrize("name", ["dvc.lock", "data/ledger.dvc", "releases/0001.dvc"])
@pytest.mark.parametrize("kept", [0, 25])
def test_a_file_that_dvc_left_cut_short_is_restored(published, name, kept):
    (published / name).write_bytes((published / name).read_bytes()[:kept])
    (published / ".dvc" / "tmp" / "rwlock").write_text('{"write": {')
    workspace = Workspace(published)
    with locked(workspace, print), open_repo(workspace) as repo:
        assert set(repo.status()) == {"fingerprint"}
        assert "releases/0001.dvc" in {stage.addressing for stage in repo.index.stages}
    assert tool(published, "git", "status", "--porcelain") == ""
