import pytest

from tests.workspaces import contents, current, deliver, set_params, tool

LOG = "Step;Verdict;duration_s\nboot;PASS;10\nram;FAIL;25\nfan;PASS;40\nlink;FAIL;5\n"


@pytest.fixture
def from_log(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    (tmp_path / "mapping.yaml").write_text("columns: {test: Step, outcome: Verdict}\n")
    return "--from", tmp_path / "log.csv", "--mapping", tmp_path / "mapping.yaml"


def test_a_second_product_moves_no_path_and_the_export_follows_what_is_in_force(
    published, command, night, from_log, tmp_path
):
    share = tmp_path / "share"
    set_params(published, operation__approval_above=1, operation__export=str(share))
    command("add", "board", *from_log)
    assert tool(published, "git", "status", "--porcelain") == ""
    deliver(published, "rig1/monday.csv", "test,period,outcome\nTC2,P1,failed\n")
    assert night(published)["in_force"] == "0001"
    assert contents(share) == contents(published / "releases" / "0001")

    command("approve")
    assert contents(share) == contents(published / "releases" / "0002")
    assert current(published)["selection"]["failures_total"] == 96
    assert current(published) == current(published, "router/plan.json")
    assert current(published, "board/plan.json")["selection"]["failures_total"] == 2
    command("rollback")
    assert contents(share) == contents(published / "releases" / "0001")


@pytest.mark.parametrize("name", ["router", "Router", "../x", "studies"])
def test_a_name_that_cannot_be_used_changes_nothing(published, command, from_log, name):
    before = contents(published, leaving_out=(".relplan/", ".dvc/tmp/"))
    assert "name" in command("add", name, *from_log, status=2).err
    assert contents(published, leaving_out=(".relplan/", ".dvc/tmp/")) == before
