import shutil
from importlib.util import find_spec

import pytest

from relplan import InputError
from relplan.tasks.ingest import withdraw
from relplan.workspace.layout import Workspace
from relplan.workspace.releases.remote import push_to_remote
from tests.workspaces import make_workspace, tool


def set_remote(folder, url):
    settings = f"[core]\nremote = store\n['remote \"store\"']\nurl = {url}\n"
    (folder / ".dvc" / "config.local").write_text(settings)


def test_a_tag_whose_data_was_collected_is_not_taken_for_pushed(published, dvc, tmp_path):
    workspace = Workspace(published)
    withdraw(workspace, "D1", "so that the ledger moves on")
    shutil.copytree(published / ".dvc" / "cache", tmp_path / "backup")
    dvc(published, "gc", "--workspace", "--force")
    set_remote(published, tmp_path / "store")
    assert "release-0001" in push_to_remote(workspace).warnings[0]

    shutil.copytree(tmp_path / "backup", published / ".dvc" / "cache", dirs_exist_ok=True)
    again = push_to_remote(workspace)
    assert again.files and not again.warnings
    assert push_to_remote(workspace) is None


@pytest.mark.skipif(bool(find_spec("dvc_s3")), reason="the library is installed")
def test_a_cloud_remote_names_the_library_that_it_needs(published):
    set_remote(published, "s3://invented")
    with pytest.raises(InputError, match="pip install dvc-s3"):
        push_to_remote(Workspace(published))


def test_a_sha256_history_is_committed_to_and_pushed(tmp_path, monkeypatch):
    monkeypatch.setenv("GIT_DEFAULT_HASH", "sha256")
    folder = make_workspace(tmp_path / "line")
    assert len(tool(folder, "git", "rev-parse", "HEAD").strip()) == 64
    tool(folder, "git", "tag", "release-0001")
    old_listing = (folder / "data" / "ledger.dvc").read_text().split()[3]
    withdraw(Workspace(folder), "D1", "so that the ledger moves on")
    set_remote(folder, tmp_path / "store")
    assert not push_to_remote(Workspace(folder)).warnings
    assert (tmp_path / "store" / "files" / "md5" / old_listing[:2] / old_listing[2:]).exists()
