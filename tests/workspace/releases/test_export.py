import pytest

from relplan.errors import InputError, TransientError
from relplan.workspace.layout import Workspace
from relplan.workspace.releases.export import export_release
from tests.workspaces import contents, set_params


def test_a_file_is_replaced_whole_and_only_our_own_are_removed(published, tmp_path):
    share = tmp_path / "share"
    share.mkdir()
    (share / "manifest.json").write_text('{"outputs": {"gone.csv": "", "../outside": ""}}')
    for file in (share / "gone.csv", share / "notes.txt", share / "plan.csv", tmp_path / "outside"):
        file.write_text("old")
    set_params(published, operation__export=str(share))
    with (share / "plan.csv").open() as station:
        export_release(Workspace(published))
        assert station.read() == "old"
    assert contents(share) == contents(published / "releases" / "0001") | {"notes.txt": b"old"}
    assert (tmp_path / "outside").exists()


@pytest.mark.parametrize(
    ("place", "error"),
    [(".", InputError), ("releases/current", InputError), ("../unmounted/plans", TransientError)],
)
def test_a_wrong_place_is_named_and_nothing_is_written(published, tmp_path, place, error):
    set_params(published, operation__export=place)
    before = contents(tmp_path)
    with pytest.raises(error, match="export"):
        export_release(Workspace(published))
    assert contents(tmp_path) == before


def test_a_rollback_works_while_params_is_broken(published, command):
    set_params(published, plan__cut=20)
    command("rollback", "1")
    set_params(published, operation__export="export")
    assert "could not be exported" in command("rollback", "--lift", status=2).err
