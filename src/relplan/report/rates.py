"""What turns the seconds saved on one unit into hours and money a day."""

from typing import Annotated

from pydantic import Field

from relplan.frozen import Frozen, unless_blank


class Rates(Frozen):
    """A product's pace and costs. Only the report reads them.

    Attributes:
        cost_per_hour: What an hour of one unit's test time costs, in `currency`.
        units_per_day: Unless it is given, the log's own pace.
    """

    cost_per_hour: Annotated[float, Field(gt=0, le=1e12)] | None = unless_blank(None)
    currency: Annotated[str, Field(min_length=1, max_length=12)] | None = unless_blank(None)
    units_per_day: Annotated[float, Field(gt=0, le=1e12)] | None = unless_blank(None)
