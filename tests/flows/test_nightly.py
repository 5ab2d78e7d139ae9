import csv
import hashlib
import html
import json
import re
import shutil

from tests.test_manual import assert_shows, blocks
from tests.workspaces import (
    ask_prefect,
    contents,
    current,
    deliver,
    runs_of,
    set_params,
    tool,
)

STAGES = {f"{step}@router" for step in ("history", "select", "sequence", "verify", "backtest")}


def task_states(url, folder):
    """The state of each task of the workspace's newest run, as Prefect recorded it."""
    runs = ask_prefect(url, "flow_runs/filter", {"sort": "START_TIME_DESC"})
    run = next(run for run in runs if run["parameters"]["folder"] == str(folder))
    tasks = ask_prefect(url, "task_runs/filter", {"flow_runs": {"id": {"any_": [run["id"]]}}})
    return {task["name"]: (task["state_name"], task["run_count"]) for task in tasks}


def test_the_first_run_publishes_a_committed_and_tagged_release(
    first_night, published, prefect_url
):
    (origin, outcome), folder = first_night, published
    assert (outcome["published"], outcome["in_force"]) == ("0001", "0001")
    assert current(folder)["selection"]["objective"] == 355
    manifest = current(folder, "manifest.json")
    files = contents(folder / "releases" / "0001", leaving_out="manifest.json")
    assert manifest["outputs"] == {n: hashlib.sha256(data).hexdigest() for n, data in files.items()}
    assert {"plan.json", "plan.csv", "report.html"} <= set(files)
    assert manifest["parameters"]["router"]["cut"] == 0.1
    assert tool(folder, "git", "tag", "--points-at", "HEAD").split() == ["release-0001"]
    assert tool(folder, "git", "status", "--porcelain") == ""
    states = task_states(prefect_url, origin)
    assert {states[name] for name in {*STAGES, "ingest", "report", "publish"}} == {("Completed", 1)}


def test_the_ui_has_a_named_run_a_short_log_and_the_reports_first_lines(first_night, prefect_url):
    runs = ask_prefect(prefect_url, "flow_runs/filter", {"sort": "START_TIME_DESC"})
    run = next(run for run in runs if run["parameters"]["folder"] == str(first_night[0]))
    assert re.fullmatch(r"line-\d{4}-\d\d-\d\d-\d{4}", run["name"])
    ours = {"flow_run_id": {"any_": [run["id"]]}}
    log = [each["message"] for each in ask_prefect(prefect_url, "logs/filter", {"logs": ours})]
    assert "Published release 0001." in log
    assert not [line for line in log if line.startswith((">", "Finished", "Beginning"))]
    (opening,) = (line for line in log if line.startswith("router: The plan saves"))
    report = (first_night[0] / "releases" / "0001" / "report.html").read_text(encoding="utf-8")
    assert opening.removeprefix("router: ") in html.unescape(report)
    shown = ask_prefect(prefect_url, "artifacts/filter", {"artifacts": ours})
    plan = next(each["data"] for each in shown if each["key"] == "line-plan")
    assert plan.split("\n\n")[1].replace("\\", "") == opening


def test_a_night_with_only_a_duplicate_changes_nothing(published, night, prefect_url, webhook):
    address, received = webhook
    set_params(published, operation__webhook=address, operation__quiet_nights=2)
    for folder in ("releases/0001", "data/ledger/results/router", "data/baseline", "build/parts"):
        for name in (".DS_Store", "Thumbs.db", "Icon\r"):
            (published / folder / name).write_bytes(b"\0desktop")
    (published / "releases" / "._0001.dvc").write_bytes(b"\0desktop")
    head = tool(published, "git", "rev-parse", "HEAD")
    from relplan.tasks.create import example_start

    deliver(published, "again.csv", example_start().deliveries["router-failures.csv"].decode())
    outcome = night(published)
    assert outcome["published"] is None
    assert [file["name"] for file in outcome["intake"]["duplicates"]] == ["again.csv"]
    assert tool(published, "git", "rev-parse", "HEAD") == head
    assert tool(published, "git", "status", "--porcelain") == " M params.yaml\n"
    states = task_states(prefect_url, published)
    assert {states[name][0] for name in {*STAGES, "report", "publish"}} == {"Skipped"}
    assert [message["event"] for message in received] == ["no_new_data"]
    assert states["notify"] == ("Completed", 2)


def test_the_loop_adjusts_itself_and_can_be_steered(published, night, command, dvc):
    before = current(published)
    period, test = next(
        (p["period"], t["test"]) for p in before["periods"] for t in p["tests"] if not t["runs"]
    )
    rows = f"{test},{period},failed,30\n<b>=new</b>,P1,failed,2\nTC2,P1,failed,many\n"
    deliver(published, "monday.csv", "test,period,outcome,count\n" + rows)
    (published / "notes.txt").write_text("mine")
    (published / "studies" / "draft.yaml").write_text("mine too")
    tool(published, "git", "add", "notes.txt")
    set_params(published, plan__seed=1)
    outcome = night(published)

    assert test in runs_of(current(published), period)
    assert (outcome["intake"]["rejected"], outcome["intake"]["waiting"]) == (1, 1)
    assert outcome["warnings"]
    held = [
        row
        for file in (published / "data" / "quarantine").glob("*.csv")
        for row in csv.DictReader(file.read_text(encoding="utf-8-sig").splitlines())
    ]
    assert {(row["file"], row["line"], row["column"]) for row in held} == {
        ("monday.csv", "3", "test"),
        ("monday.csv", "4", "count"),
    }
    assert tool(published, "git", "status", "--porcelain").splitlines() == [
        "A  notes.txt",
        "?? studies/draft.yaml",
    ]
    assert "failures_covered" in dvc(published, "metrics", "diff", "release-0001")
    assert "plan.seed" in dvc(published, "params", "diff", "release-0001")
    assert "build/plots/caught" in dvc(published, "plots", "show", "--json")
    shown = command("diff").out
    assert all(word in shown for word in (test, "monday.csv", "seed of router went from 0 to 1"))
    assert "30" in command("explain", test).out
    assert "<b>=new</b>" in command("status").out

    command("rollback")
    assert current(published) == before
    command("retract", "monday.csv", "--reason", "wrong line")
    outcome = night(published)
    assert (outcome["published"], outcome["in_force"]) == ("0003", "0001")
    command("rollback", "--lift")
    assert current(published, "manifest.json")["release"] == "0003"
    assert current(published)["selection"]["failures_total"] == 95
    assert "wrong line" in command("diff", "2", "3").out
    assert_shows(*blocks("docs/guides/audit.md", "text"), command("audit", "2").out)


def test_an_experiment_tries_another_cut_without_a_release(published, dvc):
    dvc(published, "exp", "run", "--temp", "--name", "deep", "-S", "plan.cut=0.5")
    metrics = json.loads(dvc(published, "exp", "diff", "--json", "HEAD", "deep"))["metrics"]
    covered = metrics["metrics.json"]["products.router.failures_covered"]
    assert (covered["old"], covered["new"]) == (95, 90)
    assert tool(published, "git", "status", "--porcelain") == ""


def test_the_gate_holds_a_large_change_until_it_is_approved(published, night, command):
    set_params(published, plan__cut=0.5, operation__approval_above=0.1)
    assert night(published)["in_force"] == "0001"
    assert json.loads(command("status", "--json").out)["awaiting_approval"] == "0002"
    command("approve")
    assert current(published)["selection"]["objective"] == 245
    assert tool(published, "git", "status", "--porcelain") == ""
    assert "No release is waiting" in command("approve", status=2).err


def test_an_impossible_cut_is_not_retried_or_published(
    published, night, prefect_url, webhook, command
):
    address, received = webhook
    before = contents(published / "releases")
    set_params(published, plan__cut=0.9, operation__webhook=address)
    assert "TC1" in night(published, status=1)
    assert contents(published / "releases") == before
    assert task_states(prefect_url, published)["select@router"] == ("Failed", 1)
    assert [message["event"] for message in received] == ["run_failed"]
    assert "select@router" in command("status").out


def test_a_broken_product_is_carried_as_stale_and_holds_no_other_back(published, night, command):
    catalogue = published / "data" / "catalogue"
    shutil.copytree(catalogue / "router", catalogue / "switch")
    set_params(published, products__switch={"cut": 0.2})
    first = (published / "releases" / "0001" / "plan.json").read_bytes()
    (catalogue / "router" / "tests.csv").write_text("test,duration_s\nTC1,-5\n")
    deliver(published, "late.csv", "test,period,outcome\nTC1,P1,failed\n")
    deliver(published, "switch/new.csv", "test,period,outcome\nTC2,P1,failed\n")
    outcome = night(published, status=1)

    assert list(outcome["failures"]) == ["router"]
    assert "tests.csv" in outcome["failures"]["router"]
    assert current(published, "switch/plan.json")["selection"]["failures_total"] == 1
    assert (published / "releases" / "current" / "router" / "plan.json").read_bytes() == first
    assert current(published, "manifest.json")["parts"]["router"]["stale_from"] == "0001"
    assert "audited against release 0001" in command("audit").out

    shutil.copy(catalogue / "switch" / "tests.csv", catalogue / "router")
    outcome = night(published)
    assert {name for name in outcome["ran"] if "@" in name} == STAGES
    assert current(published, "router/plan.json")["selection"]["failures_total"] == 96
    assert current(published, "plan.json") == current(published, "router/plan.json")
