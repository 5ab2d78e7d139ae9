"""The closed loop, through a real workspace."""

import csv
import io
import json

import pandas as pd

from relplan.testplan import Plan
from tests.testplan.boards import batch, running, uncut
from tests.workspaces import current, deliver, read_json, set_params


def test_a_new_defect_raises_the_alarm_and_is_contained(
    tmp_path, monkeypatch, command, night, webhook
):
    (url, received), folder = webhook, tmp_path / "line"
    pd.concat(uncut(5, 200)).assign(duration_s=10).to_csv(tmp_path / "log.csv", index=False)
    command("init", folder, "--from", tmp_path / "log.csv")
    monkeypatch.chdir(folder)
    set_params(
        folder,
        plan__max_escapes_ppm=5000,
        plan__effort=0.2,
        operation__webhook=url,
        operation__approval_above=0.1,
    )
    night(folder)
    first = Plan.model_validate(current(folder))
    assert (running(first), first.control_share) == ("ad", 0.05)
    metrics = read_json(folder / "metrics.json")["products"]["line"]
    assert (metrics["saved_s"], metrics["escapes_upper_ppm"]) == (57, first.escapes.upper_ppm)

    rows = batch(5, 100, ["h"], plan=first)
    deliver(folder, "monday.csv", rows.to_csv(index=False))
    outcome = night(folder)
    found, waiting = outcome["alarms"]
    assert outcome["warnings"][0] == found
    assert "failed only what the plan skipped: h in P" in found
    assert waiting.startswith("Release 0002 is waiting, and it closes a known hole")
    assert [(told["event"], waiting in told["message"]) for told in received] == [
        ("hole_found", True)
    ]
    assert command("status").out.startswith(f"ALARM: {found}")
    page = (folder / "releases" / "0002" / "report.html").read_text(encoding="utf-8")
    assert page.index("failed only what") < page.index("Time saved")

    exposed = json.loads(command("exposure", "h", "--json").out)["units"]
    assert [unit["unit"] for unit in exposed] == list(
        rows["unit"][rows["control"] == "no"].unique()
    )
    assert {(unit["batch"], unit["release"]) for unit in exposed} == {("lot5", "0001")}
    table = csv.DictReader(io.StringIO(command("exposure", "h", "--csv").out))
    assert [row["unit"] for row in table] == [unit["unit"] for unit in exposed]
    assert command("exposure", "a").out.startswith("No unit passed without a.")
    assert "a unit failed it" in command("diff").out
    command("approve")
    assert running(Plan.model_validate(current(folder))) == "adh"
