"""The base of problems, settings and results."""

from pydantic import BaseModel, ConfigDict


class Frozen(BaseModel):
    """An immutable value that refuses unknown keys and numbers that JSON can't hold."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def to_json(self) -> str:
        """The value as `--json` prints it and a release stores it."""
        return self.model_dump_json(indent=1, by_alias=True) + "\n"
