"""How far a test's measured values lie from their limits."""

from relplan.frozen import Frozen

CAPABLE = 1.33
"""The Cpk below which a margin is thin."""

# A thin margin makes an unseen defect up to this much likelier, from a Cpk of 1.67 down to 1.
_MOST_RISK, _SAFE, _UNSAFE = 10, 1.67, 1.0


class Margin(Frozen):
    """The values that a test measured in one period, against its latest limits.

    Attributes:
        values: How many there are.
        margin: The distance from their mean to the nearer limit, in their own unit.
        cpk: The margin over three standard deviations. None if the values never vary.
        drift: How far their mean has moved from the log's start to its end. None in a short log.
        cpk_ahead: Where the drift is beyond chance: the Cpk once it has gone as far again.
    """

    values: int
    mean: float
    standard_deviation: float
    low_limit: float | None
    high_limit: float | None
    margin: float
    cpk: float | None
    drift: float | None
    cpk_ahead: float | None

    @property
    def thin(self) -> bool:
        """Whether the values lie close to a limit."""
        return self.cpk is not None and self.cpk < CAPABLE

    @property
    def drifting(self) -> bool:
        """Whether they are moving, and would come closer to a limit than they now are."""
        return self.cpk_ahead is not None

    @property
    def risk(self) -> float:
        """What the margin multiplies the test's share of the unseen defects by."""
        cpk = min(known for known in (self.cpk, self.cpk_ahead, _SAFE) if known is not None)
        return round(1 + (_MOST_RISK - 1) * min(1, (_SAFE - cpk) / (_SAFE - _UNSAFE)), 1)

    def describe(self) -> str:
        """The margin, the Cpk and the drift, in sentences."""
        cpk = "They never vary" if self.cpk is None else f"Cpk is {self.cpk:.2f}"
        words = (
            f"Its {self.values:,} measured values have a mean of {self.mean:.6g}, with a margin of "
            f"{self.margin:.4g} to the nearer limit. {cpk}{', which is thin' * self.thin}."
        )
        if self.drift is None:
            return words
        if self.cpk_ahead is None:
            return f"{words} They show no drift towards a limit."
        return (
            f"{words} They have drifted by {self.drift:+.4g} over the log. As much again would "
            f"take Cpk to {self.cpk_ahead:.2f}."
        )
