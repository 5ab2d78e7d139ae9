"""How a design study is solved."""

from typing import Literal, Self

from pydantic import Field, model_validator

from relplan.errors import InputError
from relplan.frozen import Frozen

Method = Literal["sora", "esora", "double-loop"]
Assurance = Literal["local", "form", "sampled"]


class DesignSettings(Frozen):
    """The method, how sure its answer must be, and the limits on its work.

    `check` samples a `local` or `form` design to see whether it meets its targets. `samples` is
    the most drawn for one estimate of one constraint: by default 400,000 of a formula and 20,000
    of a black box. With several `starts`, the cheapest of their local optima is taken further.
    `budget` is the most calls to black boxes in all.
    """

    method: Method = "esora"
    assurance: Assurance = "sampled"
    seed: int = Field(default=0, ge=0)
    check: bool = True
    samples: int | None = Field(default=None, ge=100)
    starts: int = Field(default=1, ge=1, le=1000)
    max_cycles: int = Field(default=200, ge=1)
    budget: int | None = Field(default=None, ge=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.assurance == "sampled" and not self.check:
            raise InputError(
                "assurance 'sampled' needs sampling. "
                "Leave the check on, or ask for assurance 'form' or 'local'."
            )
        return self
