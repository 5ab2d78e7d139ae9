"""The report's size, and the time to render it.

    python -m benchmarks.report CASES_DIR

Each line is planned once at a low effort, which changes the order but not the size of a plan.
A release of one or of 50 such products, each with its cut curve, is then rendered in a new
process. The time is that process's wall time, imports and the reading of the results included.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from relplan.inputs import read_line, read_log
from relplan.report.contents import ProductPart
from relplan.testplan import PlanSettings, plan
from relplan.testplan.backtest.curve import cut_curve

_LINES = ("router", "lines/line_200x8", "lines/line_1000x16")

_RENDER = """
import sys
from relplan.report import release_page
from relplan.report.contents import ManifestBrief, ProductPart, ReleaseContents
part = ProductPart.model_validate_json(open(sys.argv[1], "rb").read())
products = [part.model_copy(update={"name": f"product {n}"}) for n in range(int(sys.argv[2]))]
manifest = ManifestBrief(versions={}, parameters={}, inputs={})
page = release_page(ReleaseContents(release="0001", products=products, manifest=manifest))
sys.stdout.buffer.write(page.encode())
"""


def _product(folder: Path) -> ProductPart:
    line = read_line(folder)
    inputs = line, read_log(folder / "results.csv", line), PlanSettings(effort=0.01)
    return ProductPart(name=folder.name, plan=plan(*inputs), curve=cut_curve(*inputs))


def main(cases: Path) -> None:
    print("| Line | Products | Page (MB) | Time (s) |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        stored = Path(scratch) / "product.json"
        for name in _LINES:
            stored.write_text(_product(cases / name).to_json(), encoding="utf-8")
            for count in (1, 50):
                started = time.perf_counter()
                page = subprocess.check_output([sys.executable, "-c", _RENDER, stored, str(count)])
                seconds = time.perf_counter() - started
                row = f"| {Path(name).name} | {count} | {len(page) / 1e6:.2f} | {seconds:.1f} |"
                print(row, flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
