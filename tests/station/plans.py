"""Small plan files, and the rows that a station wrote for them."""

import csv
import json


def write_plan(path, skipped=(), **periods):
    entries = [
        {
            "period": period,
            "runs": [{"test": test} for test in tests],
            "tests": [{"test": test} for test in dict.fromkeys([*tests, *skipped])],
        }
        for period, tests in periods.items()
    ]
    path.write_text(json.dumps({"periods": entries}))
    return path


def written_rows(folder):
    (path,) = folder.iterdir()
    assert path.suffix == ".csv"
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def outcomes(folder):
    return [(row["test"], row["outcome"]) for row in written_rows(folder)]
