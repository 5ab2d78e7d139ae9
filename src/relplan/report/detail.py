"""How much of a part the page shows, so that its size is bounded whatever the release holds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Detail:
    """Limits for one product or study. With no periods to draw, a part has no figures at all."""

    periods: int
    timeline_steps: int
    marks: int
    rows: int

    @property
    def figures(self) -> bool:
        """Whether the part is drawn, or only summarised."""
        return self.periods > 0


LEVELS = (
    Detail(periods=96, timeline_steps=1000, marks=40, rows=20_000),
    Detail(periods=32, timeline_steps=400, marks=20, rows=300),
    Detail(periods=16, timeline_steps=120, marks=6, rows=20),
    Detail(periods=0, timeline_steps=0, marks=0, rows=0),
)
"""From the fullest down. Each part gets the first that fits its share of the budget."""

BUDGET_BYTES = 3_500_000
"""For all parts together. It leaves room for the rest of the page under 5 MB."""
