"""Blocks of a study file that come in several kinds, told apart by one key."""

from pydantic import BeforeValidator

from relplan.frozen import Frozen


def chosen_by(key: str, *variants: type[Frozen]) -> BeforeValidator:
    """As Pydantic's discriminated union, but its errors speak of the file's own keys."""
    by_name = {variant.model_fields[key].default: variant for variant in variants}

    def choose(value: object) -> object:
        if isinstance(value, variants):
            return value
        if not isinstance(value, dict) or key not in value:
            raise ValueError(f"give a block with the key {key}: {' or '.join(by_name)}")
        if str(value[key]) not in by_name:
            raise ValueError(f"{key} must be {' or '.join(by_name)} here, not {value[key]!r}")
        return by_name[value[key]].model_validate(value)

    return BeforeValidator(choose)
