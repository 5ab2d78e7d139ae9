import csv
from pathlib import PurePosixPath

from relplan.report.plots import curves
from tests.report import samples


def test_each_curve_has_its_folder_and_columns():
    tables = {
        path: list(csv.DictReader(text.splitlines()))
        for path, text in curves(samples.release()).items()
    }
    assert {path: list(rows[0])[:2] for path, rows in tables.items()} == {
        "caught/router.csv": ["cut_percent", "caught_percent"],
        "life/pump.csv": ["stress", "life"],
        "convergence/rod.csv": ["cycle", "objective"],
    }
    (in_force,) = (row for row in tables["caught/router.csv"] if row["cut_percent"] == "30")
    assert (
        abs(float(in_force["caught_percent"]) / 100 - samples.product().curve.expected.share) < 1e-8
    )


def test_a_name_can_not_leave_its_folder():
    product = samples.product().model_copy(update={"name": "../../up"})
    paths = curves(samples.release().model_copy(update={"products": [product]}))
    assert all(len(PurePosixPath(path).parts) == 2 for path in paths)
