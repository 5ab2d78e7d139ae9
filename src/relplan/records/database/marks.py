"""A value of a source's growing column, in a form that can be stored and given back exactly."""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal

from relplan.frozen import Frozen

_TYPES: dict[str, tuple[type, Callable[[str], Any]]] = {
    "integer": (int, int),
    "float": (float, float),
    "decimal": (Decimal, Decimal),
    "text": (str, str),
    "time": (datetime, datetime.fromisoformat),
    "date": (date, date.fromisoformat),
    "bytes": (bytes, bytes.fromhex),
}


class Mark(Frozen):
    """Only the database compares two marks, as it alone knows how its column is ordered."""

    type: Literal["integer", "float", "decimal", "text", "time", "date", "bytes"]
    text: str

    @classmethod
    def of(cls, value: object) -> "Mark | None":
        """None for a value of a type that can't be said to grow."""
        name = next((name for name, (kind, _) in _TYPES.items() if type(value) is kind), None)
        text = value.hex() if isinstance(value, bytes) else str(value)
        return None if name is None else cls(type=name, text=text)

    @property
    def value(self) -> Any:
        return _TYPES[self.type][1](self.text)
