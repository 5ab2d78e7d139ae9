"""A list of named things of one kind: the policies, the file formats or the life relations."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pkgutil import resolve_name
from typing import Generic, TypeVar

from relplan.errors import InputError

Listed = TypeVar("Listed")


def not_listed(noun: str, name: object, known: tuple[str, ...]) -> InputError:
    """The error for a name that is not on a list."""
    return InputError(f"There is no {noun} '{name}'. Use one of {', '.join(known)}.")


class Registry(Generic[Listed]):
    """The one list from which flags, settings and messages take their names.

    An entry given as text, `module:NAME`, is imported when it is first needed.
    """

    def __init__(self, noun: str, entries: Mapping[str, Listed | str]) -> None:
        self._noun, self._entries = noun, dict(entries)

    @property
    def names(self) -> tuple[str, ...]:
        """In the order of the list."""
        return tuple(self._entries)

    def __getitem__(self, name: str) -> Listed:
        if name not in self._entries:
            raise not_listed(self._noun, name, self.names)
        entry = self._entries[name]
        if isinstance(entry, str):
            loaded: Listed = resolve_name(entry)
            self._entries[name] = loaded
            return loaded
        return entry

    def values(self) -> list[Listed]:
        """Every entry, in the order of the list."""
        return [self[name] for name in self._entries]

    @contextmanager
    def including(self, name: str, entry: Listed) -> Iterator[None]:
        """Put one more entry at the end of the list, for the length of a `with` block."""
        if name in self._entries:
            raise ValueError(f"There is a {self._noun} '{name}' already.")
        self._entries[name] = entry
        try:
            yield
        finally:
            del self._entries[name]
