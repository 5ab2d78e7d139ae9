"""What the marks of pytest-dependency and pytest-order demand of the order of a run."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import pytest

_SCOPES: dict[str, type[pytest.Collector]] = {
    "session": pytest.Session,
    "package": pytest.Package,
    "module": pytest.Module,
    "class": pytest.Class,
}
# How many parts of a node id a dependency's name leaves out.
_IMPLIED_PARTS = {"module": 1, "class": 2}

Links = dict[pytest.Item, list[pytest.Item]]


def prerequisites(items: Sequence[pytest.Item]) -> Links:
    """For each item, those that must pass first, or pytest-dependency will skip it."""
    named: dict[tuple[object, str], list[pytest.Item]] = defaultdict(list)
    for item in items:
        mark = item.get_closest_marker("dependency")
        for scope, kind in _SCOPES.items():
            default = item.nodeid.split("::", _IMPLIED_PARTS.get(scope, 0))[-1]
            name = (mark and mark.kwargs.get("name")) or default
            named[item.getparent(kind), name].append(item)
    found: Links = defaultdict(list)
    for item in items:
        if mark := item.get_closest_marker("dependency"):
            node = item.getparent(_SCOPES.get(mark.kwargs.get("scope", "module"), pytest.Module))
            for name in mark.kwargs.get("depends") or ():
                found[item] += named[node, name]
    return found


def predecessors(items: Sequence[pytest.Item]) -> Links:
    """For each item, those that an order mark's `after` or `before` puts ahead of it."""
    by_label: dict[str, list[tuple[str, pytest.Item]]] = defaultdict(list)
    for item in items:
        for folder, label in _labels(item):
            by_label[label].append((folder, item))

    def meant(item: pytest.Item, labels: str | Sequence[str]) -> list[pytest.Item]:
        return [
            other
            for label in ([labels] if isinstance(labels, str) else labels)
            for folder, other in by_label[label]
            if item.nodeid.startswith(folder)
        ]

    found: Links = defaultdict(list)
    for item in items:
        for mark in item.iter_markers("order"):
            found[item] += meant(item, mark.kwargs.get("after") or ())
            for later in meant(item, mark.kwargs.get("before") or ()):
                found[later].append(item)
    return found


def _labels(item: pytest.Item) -> Iterator[tuple[str, str]]:
    """Each tail of the item's address or its class's, with the part that comes before it."""
    function = item.nodeid.partition("[")[0]
    owner = item.getparent(pytest.Class)
    starts = [0, *(at + 1 for at, sign in enumerate(function) if sign in "/:")]
    for address in dict.fromkeys([item.nodeid, function, owner.nodeid if owner else function]):
        yield from ((address[:at], address[at:]) for at in starts if at < len(address))


def order_ranks(items: Sequence[pytest.Item]) -> dict[pytest.Item, int]:
    """Items may change places only within a rank. `items` are as pytest-order has sorted them."""

    def index(item: pytest.Item) -> object:
        marks = item.iter_markers("order")
        given = (mark.args[0] if mark.args else mark.kwargs.get("index") for mark in marks)
        return next((value for value in given if value is not None), None)

    return {item: rank for rank, (_, alike) in enumerate(groupby(items, index)) for item in alike}
