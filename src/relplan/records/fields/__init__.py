"""What a table may hold.

These are the kinds of table, their fields, the usual headings, words and units, and the mapping
that describes a site's own.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.records.fields.factory_headings import (
        BOARD_VERDICTS,
        SEQUENCE_COLUMNS,
        STEP_VERDICTS,
    )
    from relplan.records.fields.headings import (
        Headings,
        Match,
        Settled,
        heading_key,
        heading_keys,
        is_clear,
        result_spellings,
        spellings,
        unit_in,
    )
    from relplan.records.fields.kinds import (
        FIELDS,
        LIFE_STRESSES,
        NUMERIC,
        RECORD_KINDS,
        Content,
        Field,
        Kind,
        has_limits,
    )
    from relplan.records.fields.mapping import PLACEHOLDER, Mapping
    from relplan.records.fields.suggestion import as_yaml, starting_mapping
    from relplan.records.fields.units import DURATION_UNITS, TEMPERATURE_UNITS, convert
    from relplan.records.fields.words import (
        ACTIONS,
        CHOICES,
        FLAGS,
        MEANINGS,
        TOTALS,
        folded,
        is_code,
        is_unit_of_measure,
        word_key,
    )
else:
    __getattr__, __dir__ = lazy_interface(__name__)
