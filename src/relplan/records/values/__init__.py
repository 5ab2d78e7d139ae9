"""Reads whole columns of text as names, numbers, times and words."""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.records.values.cells import (
        NO_VALUE,
        SPACES,
        Cells,
        Integers,
        Mask,
        as_mask,
        holds,
        is_given,
        read_each,
        trimmed,
    )
    from relplan.records.values.choices import read_choices, read_flags, read_outcomes
    from relplan.records.values.names import read_name_lists, read_names
    from relplan.records.values.numbers import (
        Point,
        decimal_mark,
        has_decimal_comma,
        read_measures,
        read_numbers,
    )
    from relplan.records.values.times import read_times
else:
    __getattr__, __dir__ = lazy_interface(__name__)
