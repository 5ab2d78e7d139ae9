"""Measures what the plan's order costs in repeated set-ups of shared fixtures."""

import time
from collections import defaultdict
from collections.abc import Generator, Iterator

import pytest


class SetUps:
    """A pytest plugin. A module's fixture ends when a test of another module comes between."""

    def __init__(self) -> None:
        self._seconds: dict[str, dict[object, list[float]]] = defaultdict(lambda: defaultdict(list))

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(
        self, fixturedef: "pytest.FixtureDef[object]", request: pytest.FixtureRequest
    ) -> Generator[None, object, object]:
        """Time the set-up of each fixture that outlives one test."""
        started = time.monotonic()
        try:
            return (yield)
        finally:
            # pytest gives each test class hidden fixtures of its own.
            if fixturedef.scope != "function" and not fixturedef.argname.startswith("_unittest_"):
                use = (fixturedef, request.node, getattr(request, "param_index", 0))
                self._seconds[fixturedef.argname][use].append(time.monotonic() - started)

    def warnings(self) -> Iterator[str]:
        """A sentence for each fixture that was set up again for the same use."""
        for name, uses in self._seconds.items():
            if extra := [seconds for times in uses.values() for seconds in times[1:]]:
                yield (
                    f"fixture {name!r} was set up {len(uses) + len(extra)} times instead of "
                    f"{len(uses)}, which cost {sum(extra):.1f} s. Give it scope='session', or keep "
                    "its tests together with `after` in tests.csv."
                )
