"""A chart of lines, bands and markers on two axes."""

from collections.abc import Sequence
from dataclasses import dataclass

from relplan.report.figures.axis import Axis

Point = tuple[float, float]
Range = tuple[float, float, float]
"""An x, and the low and high y there."""


@dataclass(frozen=True)
class Series:
    """One entry of the legend.

    `style` picks a colour and a marker's shape together, so that colour alone tells nothing.
    """

    label: str
    style: int
    line: Sequence[Point] = ()
    markers: Sequence[Point] = ()
    band: Sequence[Range] = ()
    whiskers: Sequence[Range] = ()
    dashed: bool = False
    strong: bool = False


@dataclass(frozen=True)
class Guide:
    """A reference line across the chart, at one x or at one y."""

    label: str
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Chart:
    """A chart. `description` says in words what it shows, for those who can't see it."""

    title: str
    description: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    guides: Sequence[Guide] = ()

    def down(self, value: float) -> float:
        """A y's distance from the top, kept near the chart where the value is far outside it."""
        return min(max(round(100 - self.y.place(value), 2), -1e4), 1e4)

    def path(self, points: Sequence[Point]) -> str:
        """SVG path data through the points."""
        return "M" + " ".join(f"{self.x.place(x):g},{self.down(y):g}" for x, y in points)

    def outline(self, band: Sequence[Range]) -> str:
        """SVG path data round a band."""
        lower = [(x, low) for x, low, _ in band]
        upper = [(x, high) for x, _, high in reversed(band)]
        return self.path(lower + upper) + "z"
