"""Where the runs would go at given prices: the compiled inner loop of the lower bound."""

import numpy as np

from relplan.testplan.sequencing.compiling import compiled
from relplan.testplan.sequencing.instance import Floats, Integers

# A run considers times up to eight spreads dearer than its cheapest. Relaxed costs are compared in
# whole grains, as the compiler vectorises sums and minima of integers but not of floats.
_GRAINS = 2**12
_REACH = 8 * _GRAINS


@compiled
def solve_relaxation(
    kinds: Floats,
    rule_slopes: Floats,
    total: Floats,
    spread: float,
    on_grid: bool,
    windows: Integers,
    relaxed_costs: Floats,
    finish: Floats,
    flow: Floats,
    grains: Integers,
    shares: Floats,
) -> int:
    """Let each kind of run pick its times within its window of cells; returns the work done.

    A relaxed cost is piecewise linear in time, so its least value is where the run starts on the
    grid, ends on it, or ends at its target. With `on_grid` only the first can occur. `flow` gets
    starts less ends at each grid point, and `windows` are reset to surround the cheap times.
    """
    cells, work = len(total) - 2, 0
    for kind in range(len(kinds)):
        size, target, early, late, copies = kinds[kind]
        slope = rule_slopes[kind]
        span = min(int(size), cells)
        part = size - span
        last = cells - span - (part > 0)
        low = min(windows[kind, 0], last)
        count = min(windows[kind, 1], last) + 1 - low
        per_grain = _GRAINS / (spread * max(size, 1e-3))
        families = 1 if part == 0 else 2
        work += families * count + 50

        # Relaxed costs are measured from that at the target, which keeps them within 64 bits.
        aim = min(max(target, size), cells)
        if on_grid:
            aim = float(int(aim))
        begin, end = int(aim - size), int(aim)
        begin_part, end_part = aim - size - begin, aim - end
        base = max(late * (aim - target), early * (target - aim)) + slope * aim
        base += total[end] + end_part * (total[end + 1] - total[end])
        base -= total[begin] + begin_part * (total[begin + 1] - total[begin])

        least = 0
        for family in range(families):
            offset = low + (span + 1.0 if family else size)
            start_part, stop_part = (1 - part, 0.0) if family else (0.0, part)
            starts, stops = total[low:], total[low + span + family :]
            row = grains[family]
            for cell in range(count):
                time = offset + cell
                relaxed_cost = max(late * (time - target), early * (target - time)) + slope * time
                relaxed_cost += stops[cell] + stop_part * (stops[cell + 1] - stops[cell])
                relaxed_cost -= starts[cell] + start_part * (starts[cell + 1] - starts[cell])
                row[cell] = np.int64(min(max((relaxed_cost - base) * per_grain, -4e18), 4e18))
                least = min(least, row[cell])
        relaxed_costs[kind] = base + (least - 1) / per_grain if least > -4e18 else -np.inf

        aim_share = int(max(1 + least / _REACH, 0.0) ** 8 * 2**24)
        mass, moment = aim_share, aim_share * aim
        left, right = count, -1
        for family in range(families):
            row, out = grains[family], shares[family]
            family_mass, family_moment = 0, 0
            for cell in range(count):
                share = max(1 - (row[cell] - least) * (1 / _REACH), 0.0)
                share *= share
                share *= share
                whole = int(share * share * 2**24)
                out[cell] = whole
                family_mass += whole
                family_moment += whole * cell
                near = row[cell] - least < 2 * _REACH
                left = min(left, cell if near else count)
                right = max(right, cell if near else -1)
            mass += family_mass
            moment += family_moment + family_mass * (low + (span + 1.0 if family else size))
        finish[kind] = moment / mass
        if right < 0:
            left = right = begin - low
        margin = 4 + span + (right - left) // 8
        windows[kind, 0], windows[kind, 1] = max(low + left - margin, 0), low + right + margin

        unit = copies / mass
        flow[begin] += unit * aim_share * (1 - begin_part)
        flow[begin + 1] += unit * aim_share * begin_part
        flow[end] -= unit * aim_share * (1 - end_part)
        flow[end + 1] -= unit * aim_share * end_part
        for family in range(families):
            out = shares[family]
            if family:
                spots = ((0, unit * part), (1, unit * (1 - part)), (span + 1, -unit))
            else:
                spots = ((0, unit), (span, unit * (part - 1)), (span + 1, -unit * part))
            for shift, amount in spots:
                if amount != 0:
                    points = flow[low + shift :]
                    for cell in range(count):
                        points[cell] += amount * out[cell]
    return work
