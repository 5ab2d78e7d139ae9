"""What a plan says of bad boards: those seen, those that may ship, and how it keeps watch."""

from typing import Literal

from relplan.frozen import Frozen, unless_blank
from relplan.wording import count_of, list_some


class Signature(Frozen):
    """Boards that failed in the same way. Tests are given by their place in the catalogue order.

    Attributes:
        units: The bad units. It is 0 for failures that a retry cleared, or in which no fault was
            found, and for those that name no unit.
        weight: What they weigh in choosing tests, in boards.
        unknown: The failed tests in other periods, where the boards never ran them.
        repeats: The failed tests whose repeat failed.
        intermittent: The fault seems to come and go.
    """

    failed: tuple[int, ...]
    units: int
    weight: float
    unknown: tuple[int, ...] = unless_blank(())
    repeats: tuple[int, ...] = unless_blank(())
    intermittent: bool = unless_blank(False)


class Escapes(Frozen):
    """The bad units per million that the plan passes and the full programme would have failed.

    The figures are None where the log can't support a forecast, and `basis` then says why.

    Attributes:
        upper_ppm: The one-sided 95% limit.
        units: The units that were scored, and `bad_units` the bad ones among them.
        missed: The bad units that got through a plan which was chosen without them.
        known_missed: Those of them that get through this plan too.
    """

    ppm: float | None = None
    upper_ppm: float | None = None
    units: int | None = None
    bad_units: int | None = None
    basis: str
    missed: int | None = None
    known_missed: int | None = None

    def describe(self) -> str | None:
        """The forecast as the end of a sentence, if there is one."""
        if self.ppm is None or self.upper_ppm is None:
            return None
        return f"{self.ppm:,.0f} ppm of escapes (95% upper limit: {self.upper_ppm:,.0f} ppm)"


class Budget(Frozen):
    """How an escape budget set the cut.

    Attributes:
        cut: The share of the time that is saved on a unit which runs the plan.
        limited_by: What kept the cut from going deeper.
        units_needed: Where the log is too short, about how many more units must run uncut.
        chosen_by: The forecast by which the runs were chosen. It stands while the plan only gains
            runs. `missed_since` counts the escapes that later units have shown.
        reviewed_at: The scored units when a deeper cut was last tried.
    """

    max_escapes_ppm: float
    cut: float
    limited_by: Literal["budget", "evidence", "cut", "rules", "plan_in_force"]
    units_needed: int | None = None
    basis: str
    chosen_by: Escapes | None = unless_blank(None)
    missed_since: int = unless_blank(0)
    reviewed_at: int = unless_blank(0)


class Hole(Frozen):
    """A new signature that the plan in force would have passed.

    Attributes:
        failed: The tests that failed, each with its period.
        unit: The latest unit that showed it, in `batch`. `control` if that was a control unit.
        closed_by: The test and period by which this plan covers it; None if none fits.
    """

    failed: tuple[tuple[str, str], ...]
    unit: str
    batch: str
    control: bool
    closed_by: tuple[str, str] | None

    def describe(self) -> str:
        """The alarm, with what to do."""
        names = list_some([f"{test} in {period}" for test, period in self.failed], 4)
        who = "Control unit" if self.control else "Unit"
        found = (
            f"{who} {self.unit} (batch {self.batch}) failed only what the plan skipped: {names}."
        )
        if self.closed_by is None:
            cure = "No such test fits, so the new plan still misses it: use a smaller cut."
        else:
            cure = "The new plan runs {} in {}.".format(*self.closed_by)
        test = (self.closed_by or self.failed[0])[0]
        return (
            f"{found} {cure} Bad boards may have shipped: `relplan exposure` lists those that "
            f"passed without {test}."
        )


class ControlRule(Frozen):
    """How a station picks the control units.

    It takes the SHA-256 hash of the unit's serial number, or of its batch's name, and reads the
    first 8 hexadecimal digits as a number. The unit is a control unit if that is less than `below`.
    """

    by: Literal["unit", "batch"]
    below: int
    rule: str


class FullPeriod(Frozen):
    """A period as a control unit runs it: every test once, in the original order."""

    period: str
    length_s: float
    tests: tuple[str, ...]


class ControlEvidence(Frozen):
    """What the control units have shown, and how much of the forecast rests on the uncut past.

    Attributes:
        units: The control units so far. `bad_units` of them were bad, and `missed` count as
            escapes in the forecast.
        upper_ppm: The limit that they support alone.
        uncut_until: The last batch that ran uncut, which is `age_batches` and `age_days` old.
        contradicted: They showed more escapes than the uncut past allows, so it is left out.
        sustaining_share: The share whose last 30 days, or batches, would support the budget alone.
        watch: How soon they would show a new defect, in words.
    """

    units: int
    bad_units: int
    missed: int
    upper_ppm: float | None
    uncut_until: str | None
    age_batches: int | None
    age_days: int | None
    contradicted: bool
    sustaining_share: float | None
    basis: str
    watch: str

    def describe(self) -> str:
        """What they have shown, in a sentence."""
        if not self.units:
            return "No control unit has arrived yet."
        shown = f"{count_of(self.units, 'control unit')} have run, and {self.bad_units:,} were bad."
        if self.upper_ppm is None:
            return shown
        return f"{shown} From them alone, the upper limit is {self.upper_ppm:,.0f} ppm."
