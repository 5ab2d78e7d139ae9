"""Finds the collected pytest items that a plan's test names stand for."""

from collections.abc import Iterable, Iterator, Sequence

import pytest


def junit_name(item: pytest.Item) -> str:
    """The item's `classname.name`, as `--junitxml` writes it and relplan reads it."""
    address, bracket, parameters = item.nodeid.partition("[")
    path, *names = address.split("::")
    prefix = item.config.getoption("junitprefix", None)
    parts = [prefix, path.removesuffix(".py").replace("/", "."), *names]
    return ".".join(filter(None, parts)) + bracket + parameters


def _spellings(item: pytest.Item) -> Iterator[str]:
    """The names that may mean this item, the most specific first.

    Any tail of its address will do, since pytest's root folder, and with it the start of every
    node id, depends on how pytest was called. Without parameters, a name means all the cases.
    """
    yield junit_name(item)
    classes = [node.name for node in item.listchain() if isinstance(node, pytest.Class)]
    path = item.path.parts[1:]
    for name in dict.fromkeys([item.name, getattr(item, "originalname", item.name)]):
        inside = [*classes, name]
        for start in range(len(path)):
            yield "::".join(["/".join(path[start:]), *inside])
            yield ".".join([*path[start:-1], item.path.stem, *inside])
        for start in range(len(inside)):
            yield "::".join(inside[start:])
            yield ".".join(inside[start:])


def _function(item: pytest.Item) -> str:
    return item.nodeid.partition("[")[0]


def _is_exact(item: pytest.Item, name: str) -> bool:
    full = (item.nodeid, junit_name(item))
    return name in full or name in (spelling.partition("[")[0] for spelling in full)


def name_items(items: Sequence[pytest.Item], known: Iterable[str]) -> dict[str, list[pytest.Item]]:
    """Group items under the plan's names for them, and the rest under their JUnit names."""
    names = frozenset(known)
    matches: dict[str, list[pytest.Item]] = {}
    for item in items:
        name = next((name for name in _spellings(item) if name in names), junit_name(item))
        matches.setdefault(name, []).append(item)

    groups: dict[str, list[pytest.Item]] = {}
    for name, matched in matches.items():
        meant = [item for item in matched if _is_exact(item, name)] or matched
        functions = dict.fromkeys(map(_function, meant))
        if len(functions) > 1:
            raise pytest.UsageError(
                f"relplan: the plan's test {name!r} could be {' or '.join(functions)}. "
                f"Give it its full name in tests.csv, such as {junit_name(meant[0])!r}."
            )
        groups[name] = meant
        groups.update({junit_name(item): [item] for item in matched if item not in meant})
    return groups
