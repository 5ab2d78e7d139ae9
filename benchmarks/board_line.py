"""A second invented board line, built unlike `factory`, whose true escapes are known too.

Its size varies with the seed, and several periods may share a condition. Each defect lies in one
component, and each test exercises some components, each with a sensitivity of its own. The rates of
the defects are lognormal, and vary from lot to lot. Some lines stop a board at its first failure,
and some retry a failure. Failed boards are repaired and retested. A few tests are flaky, and on one
day one station's fixture fails good boards.
"""

import numpy as np
import pandas as pd

FIRST_DAY = pd.Timestamp("2026-03-02", tz="UTC")
STATIONS = ("north", "south", "west")


class BoardLine:
    """It has the same members as `factory.Factory`, as far as the benchmarks use them."""

    def __init__(
        self, seed: int, *, fixture_day: int | None = 7, stops: bool | None = None
    ) -> None:
        self.random = random = np.random.default_rng([seed, 2])
        tests, periods = int(random.integers(24, 90)), int(random.integers(2, 7))
        conditions = int(random.integers(2, min(periods, 4) + 1))
        self.tests = [f"t{number:x}" for number in random.choice(65_536, tests, replace=False)]
        self.periods = [f"step {number + 1}" for number in range(periods)]
        self.conditions = [f"corner {number % conditions}" for number in range(periods)]
        self.seconds = np.maximum(1, random.gamma(1.2, 25, tests).round())
        self.everything = np.ones((periods, tests), dtype=int)
        self.stops = bool(random.random() < 0.4) if stops is None else stops
        self.retries, self.dispositions = random.random(2) < 0.6
        self.flaky = np.full(tests, 1e-5)
        self.flaky[random.choice(tests, 3, replace=False)] = 0.004 if self.retries else 0.0003
        self.fixture_day, self.fixture_tests = fixture_day, random.choice(tests, 6, replace=False)
        components = 2 * tests
        breadth = np.minimum(0.3, 0.004 * self.seconds**0.5 * random.lognormal(0, 0.8, tests))
        sees = random.random((components, tests)) < breadth
        sees[np.arange(components), random.integers(tests, size=components)] = True
        kinds = int(random.integers(40, 150))
        rates = random.lognormal(0, 1.6, kinds)
        self.rates = rates * random.uniform(0.01, 0.06) / rates.sum()
        self.trips = np.zeros((kinds, periods, tests))
        for trips in self.trips:
            shows = random.random(conditions) < random.choice([1, 0.4])
            shows[random.integers(conditions)] = True
            steady = random.random() < 0.7
            sensitivity = 1 if steady else random.uniform(0.4, 1, tests)
            seen = sees[random.integers(components)] * sensitivity
            trips[shows[np.arange(periods) % conditions]] = seen
        self._built = 0

    def escapes_ppm(self, runs: np.ndarray, day: int = 0) -> float:
        """Boards per million that these runs pass and the whole programme would have failed."""
        fails = self.trips**2 if self.retries else self.trips

        def passes(runs: np.ndarray) -> float:
            return float(np.prod(1 - self.rates * (1 - ((1 - fails) ** runs).prod(axis=(1, 2)))))

        return 1e6 * max(0.0, passes(np.minimum(runs, 1)) - passes(self.everything))

    def day(self, day: int, boards: int) -> pd.DataFrame:
        """One day's rows, with the retests of the boards that failed."""
        random, size = self.random, self.everything.size
        rates = self.rates * random.gamma(8, 1 / 8, len(self.rates))
        has = random.random((boards, len(rates))) < rates
        logs = np.log(np.maximum(1 - self.trips.reshape(len(rates), size), 1e-300))
        sound = np.tile(1 - self.flaky, len(self.periods))
        station = random.integers(len(STATIONS), size=boards)
        fixture = np.ones((boards, size))
        if day == self.fixture_day:
            touched = np.isin(np.arange(size) % len(self.tests), self.fixture_tests)
            hit = (station == 0) & (random.random(boards) < 0.6)
            fixture[(random.random((boards, size)) < 0.15) & touched & hit[:, None]] = 0
        first, failed = self._attempt(np.exp(has @ logs) * sound * fixture, np.arange(boards))
        bad = has.any(axis=1)
        scrapped = bad & (random.random(boards) < 0.15)
        again = np.flatnonzero(failed & ~scrapped)
        left = has[again] & (random.random(has[again].shape) < 0.1)
        second, _ = self._attempt(np.exp(left @ logs) * sound, again)
        rows = pd.concat([first.assign(start=0), second.assign(start=30_000)], ignore_index=True)
        board = rows["board"].to_numpy()
        period, test = np.divmod(rows["entry"].to_numpy(), len(self.tests))
        finish = pd.Series(self.seconds[test]).groupby([rows["start"], board]).cumsum()
        seconds = day * 86_400 + board * 20_000 // boards + rows["start"] + finish
        results = pd.DataFrame(
            {
                "unit": pd.Series(self._built + board).map("B-{:06d}".format),
                "test": np.array(self.tests)[test],
                "period": np.array(self.periods)[period],
                "outcome": np.where(rows["failed"], "failed", "passed"),
                "time": FIRST_DAY + pd.to_timedelta(seconds, unit="s"),
                "batch": f"lot {day + 1}",
                "station": np.array(STATIONS)[(station[board] + (rows["start"] > 0)) % 3],
            }
        )
        if self.dispositions:
            words = np.where(scrapped, "scrapped", np.where(bad, "repaired", "no_fault_found"))
            results["disposition"] = pd.Series(words[board]).where(failed[board])
        self._built += boards
        return results

    def _attempt(self, passes: np.ndarray, boards: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
        failed = self.random.random(passes.shape) > passes
        stands = failed & (self.random.random(passes.shape) > passes) if self.retries else failed
        ran = stands.cumsum(axis=1) - stands == 0 if self.stops else np.ones(passes.shape, bool)
        board, entry = np.nonzero(ran)
        twice = np.repeat(np.arange(len(board)), 1 + (failed[board, entry] & self.retries))
        retry = np.diff(twice, prepend=-1) == 0
        board, entry = board[twice], entry[twice]
        outcome = np.where(retry, stands[board, entry], failed[board, entry])
        rows = pd.DataFrame({"board": boards[board], "entry": entry, "failed": outcome})
        return rows, stands.any(axis=1)
