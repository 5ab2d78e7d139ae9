"""The base of problems, settings and results."""

from collections.abc import Callable
from typing import Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from relplan.registry import not_listed


class Frozen(BaseModel):
    """An immutable value that refuses unknown keys and numbers that JSON can't hold."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def to_json(self) -> str:
        """The value as `--json` prints it and a release stores it."""
        return self.model_dump_json(indent=1, by_alias=True) + "\n"


def unless_blank(default: object) -> Any:
    """A field that the JSON leaves out while it has its default, to keep large results small."""
    return Field(default=default, exclude_if=lambda value: value == default)


def listed_in(noun: str, names: Callable[[], tuple[str, ...]]) -> AfterValidator:
    """Validates that a name is on a list, as the list is at that moment."""

    def check(name: str) -> str:
        if name not in names():
            raise not_listed(noun, name, names())
        return name

    return AfterValidator(check)
