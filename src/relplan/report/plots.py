"""A release's main curves as CSV files, for `dvc plots`."""

from collections.abc import Iterable, Iterator, Sequence
from urllib.parse import quote

from relplan.report.contents import ReleaseContents

Rows = Iterable[Sequence[float | None]]

PLOT_COLUMNS = {
    "caught": "cut_percent,caught_percent,low_percent,high_percent",
    "life": "stress,life,low,high",
    "convergence": "cycle,objective,shortfall",
}


def _percentages(*shares: float | None) -> list[float | None]:
    return [None if share is None else 100 * share for share in shares]


def _curves(contents: ReleaseContents) -> Iterator[tuple[str, str, Rows]]:
    for product in contents.products:
        if curve := product.curve:
            scores = [score for score in curve.results if score.policy == curve.policy]
            rows = [
                _percentages(score.cut, score.share, *(score.interval or (None, None)))
                for score in sorted(scores, key=lambda score: score.cut)
            ]
            yield "caught", product.name, rows
    for life in contents.life_studies:
        for against in life.fit.fit.life_curves[:1] if life.fit and life.fit.fit else ():
            points = [(each.stress, each.life, each.low, each.high) for each in against.points]
            yield "life", life.name, points
    for design in contents.design_studies:
        if result := design.result:
            cycles = [(each.cycle, each.objective, each.shortfall) for each in result.history]
            yield "convergence", design.name, cycles


def curves(contents: ReleaseContents) -> dict[str, str]:
    """CSV text by relative path, `<curve>/<product or study>.csv`. The first column is the x."""
    files = {}
    for folder, name, rows in _curves(contents):
        lines = [",".join("" if cell is None else f"{cell:.9g}" for cell in row) for row in rows]
        if lines:
            text = "\n".join([PLOT_COLUMNS[folder], *lines, ""])
            files[f"{folder}/{quote(name, safe='')}.csv"] = text
    return files
