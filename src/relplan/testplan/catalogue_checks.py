"""What a catalogue must satisfy as a whole, and how large it may be."""

from collections.abc import Callable, Sequence
from graphlib import CycleError, TopologicalSorter

from relplan.errors import InputError
from relplan.testplan.catalogue import Period, Test
from relplan.wording import suggestion

MAX_PERIODS = 1_000
MAX_TESTS_IN_PERIOD = 10_000
MAX_ENTRIES = 200_000

Place = Callable[[str, int | None], str]
"""Names a row of `periods` or `tests` by its index, or the whole table, for an error message."""


def _by_index(table: str, index: int | None) -> str:
    return table if index is None else f"{table}[{index}]"


def check_catalogue(
    periods: Sequence[Period], tests: Sequence[Test], place: Place = _by_index
) -> None:
    """Raise an `InputError` for the first thing that makes the catalogue unusable."""
    _check_periods(periods, place)
    check_catalogue_size(len(periods), [test.period for test in tests], place)
    known = {test.name for test in tests}
    _check_aliases(tests, known, place)
    for period, rows in _rows_by_period(periods, tests, place).items():
        _check_names(period, rows, tests, known, place)
        _check_order(period, rows, tests, place)


def check_catalogue_size(
    periods: int, period_of_each_test: Sequence[str | None], place: Place
) -> None:
    """Refuse a catalogue that is too large, before any work is spent on it."""
    counts: dict[str | None, int] = {}
    for period in period_of_each_test:
        counts[period] = counts.get(period, 0) + 1
    everywhere = counts.pop(None, 0)
    fullest = everywhere + max(counts.values(), default=0)
    entries = everywhere * periods + sum(counts.values())
    for table, found, most, what in [
        ("periods", periods, MAX_PERIODS, "periods"),
        ("tests", fullest, MAX_TESTS_IN_PERIOD, "tests in one period"),
        ("tests", entries, MAX_ENTRIES, "tests over all periods"),
    ]:
        if found > most:
            raise InputError(
                f"{place(table, None)}: {found:,} {what}, and the limit is {most:,}. "
                "Split the line into several products, or merge short tests into groups."
            )


def _check_periods(periods: Sequence[Period], place: Place) -> None:
    if not periods:
        raise InputError(f"{place('periods', None)}: no period is listed. Add at least one.")
    seen: dict[str, int] = {}
    for index, period in enumerate(periods):
        if seen.setdefault(period.name, index) != index:
            raise InputError(
                f"{place('periods', index)}: duplicate period '{period.name}', already at "
                f"{place('periods', seen[period.name])}. Give each period its own name."
            )


def _check_aliases(tests: Sequence[Test], known: set[str], place: Place) -> None:
    owners: dict[str, str] = {}
    for index, test in enumerate(tests):
        for alias in test.aliases:
            if alias in known or owners.setdefault(alias, test.name) != test.name:
                whose = f"an alias of '{owners[alias]}'" if alias in owners else "a test's name"
                raise InputError(
                    f"{place('tests', index)}: the alias '{alias}' of '{test.name}' is also "
                    f"{whose}. An alias is an earlier name of one test: remove the other use."
                )


def _rows_by_period(
    periods: Sequence[Period], tests: Sequence[Test], place: Place
) -> dict[str, dict[str, int]]:
    rows: dict[str, dict[str, int]] = {period.name: {} for period in periods}
    for index, test in enumerate(tests):
        if test.period is not None and test.period not in rows:
            raise InputError(
                f"{place('tests', index)}: unknown period '{test.period}'"
                f"{suggestion(test.period, list(rows))}. Use a name from "
                f"{place('periods', None)}, or leave it blank for every period."
            )
        for period in rows if test.period is None else [test.period]:
            earlier = rows[period].setdefault(test.name, index)
            if earlier != index:
                raise InputError(
                    f"{place('tests', index)}: duplicate test '{test.name}' in period '{period}', "
                    f"already at {place('tests', earlier)}. Keep one row for a test in a period; "
                    "a blank period means every period."
                )
    return rows


def _check_names(
    period: str, rows: dict[str, int], tests: Sequence[Test], known: set[str], place: Place
) -> None:
    for index in rows.values():
        test = tests[index]
        for column, names in [("after", test.after), ("requires", test.requires)]:
            for name in names:
                if name not in known:
                    raise InputError(
                        f"{place('tests', index)}: unknown test '{name}' in '{column}' of "
                        f"'{test.name}'{suggestion(name, sorted(known))}. "
                        "Use names from the 'test' column, joined by '|'."
                    )
        for name in test.requires:
            if name not in rows:
                raise InputError(
                    f"{place('tests', index)}: '{test.name}' requires '{name}', which is not a "
                    f"test of period '{period}'. Add it to that period, or remove it from "
                    "'requires'."
                )
            if tests[rows[name]].retired and not test.retired:
                raise InputError(
                    f"{place('tests', index)}: '{test.name}' requires '{name}', which is retired. "
                    "Remove it from 'requires', or retire both."
                )


def _check_order(period: str, rows: dict[str, int], tests: Sequence[Test], place: Place) -> None:
    rows = {name: index for name, index in rows.items() if not tests[index].retired}
    openers = [index for index in rows.values() if tests[index].first]
    if len(openers) > 1:
        raise InputError(
            f"{place('tests', openers[1])}: '{tests[openers[1]].name}' is marked first in period "
            f"'{period}', and so is '{tests[openers[0]].name}' at {place('tests', openers[0])}. "
            "Only one test can open a period: make the other mandatory."
        )
    follows = {
        name: [other for other in tests[index].after if other in rows]
        for name, index in rows.items()
        if tests[index].after
    }
    try:
        TopologicalSorter(follows).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise InputError(
            f"{place('tests', rows[cycle[0]])}: precedence cycle in period '{period}': "
            f"{' after '.join(cycle)}. Remove one of these from 'after'."
        ) from None
    for index in openers:
        name = tests[index].name
        if follows.get(name):
            raise InputError(
                f"{place('tests', index)}: precedence cycle in period '{period}': '{name}' is "
                f"first, yet comes after '{follows[name][0]}'. Clear its 'first' or its 'after'."
            )
