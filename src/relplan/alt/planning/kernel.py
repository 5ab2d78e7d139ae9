"""The compiled loop of the cost criterion: simulate a test, and fit its posterior mode."""

import math

import numpy as np
from numpy.typing import NDArray

from relplan.kernels import kernel

Array = NDArray[np.float64]


@kernel(nogil=True, error_model="numpy")
def simulate_and_fit(
    lognormal: bool,
    truths: Array,
    noise: Array,
    steps: Array,
    limits: Array,
    units: NDArray[np.int64],
    mean: Array,
    precision: Array,
    work: Array,
    out: Array,
) -> None:
    """Run one test for each row of `truths`, which holds log scale at use, slope and ln σ.

    `noise[level, simulation, unit]` is each unit's ε. Each row of `out` gets the mode under the
    normal prior, then its covariance's entries (0, 0), (0, 2) and (2, 2). `work` has three columns,
    and a row for each unit and each level. Newton's method starts from the truth.

    It is written on scalars, and allocates nothing, as that is what runs and compiles fastest.
    """
    for simulation in range(len(truths)):
        a, b, s = truths[simulation, 0], truths[simulation, 1], truths[simulation, 2]
        sigma = math.exp(s)
        # Rows of log time, covariate and survivors: one for each failure, one for a level's rest.
        rows = 0
        for level in range(len(units)):
            survivors = units[level]
            for unit in range(units[level]):
                y = a + b * steps[level] + sigma * noise[level, simulation, unit]
                if y <= limits[level]:
                    work[rows, 0], work[rows, 1], work[rows, 2] = y, steps[level], 0.0
                    rows += 1
                    survivors -= 1
            if survivors:
                work[rows, 0], work[rows, 1], work[rows, 2] = limits[level], steps[level], survivors
                rows += 1

        best = -math.inf
        da = db = ds = caa = cas = css = 0.0
        for _ in range(200):
            inverse = math.exp(-s)
            value = ga = gb = gs = haa = hab = hbb = has = hbs = hss = 0.0
            for row in range(rows):
                x, count = work[row, 1], work[row, 2]
                z = (work[row, 0] - a - b * x) * inverse
                # The row's log-likelihood, and minus its first two derivatives in z.
                if count == 0:
                    if lognormal:
                        term, first, second = -0.5 * z * z - s, z, 1.0
                    else:
                        second = math.exp(z)
                        term, first = z - second - s, second - 1
                    gs -= 1
                elif not lognormal:
                    first = second = count * math.exp(z)
                    term = -first
                else:
                    log_density = -0.5 * z * z - 0.9189385332046727
                    if z < 30:
                        term = math.log(0.5 * math.erfc(z * 0.7071067811865476))
                    else:
                        term = log_density - math.log(z + 1 / z - 2 / (z * z * z))
                    hazard = math.exp(log_density - term)
                    term, first = count * term, count * hazard
                    second = first * (hazard - z)
                mixed = first + second * z
                value += term
                ga += first
                gb += first * x
                gs += first * z
                haa += second
                hab += second * x
                hbb += second * x * x
                has += mixed
                hbs += mixed * x
                hss += mixed * z
            ea, eb, es = a - mean[0], b - mean[1], s - mean[2]
            pa = precision[0, 0] * ea + precision[0, 1] * eb + precision[0, 2] * es
            pb = precision[0, 1] * ea + precision[1, 1] * eb + precision[1, 2] * es
            ps = precision[0, 2] * ea + precision[1, 2] * eb + precision[2, 2] * es
            value -= 0.5 * (ea * pa + eb * pb + es * ps)
            if not value >= best:
                da, db, ds = 0.5 * da, 0.5 * db, 0.5 * ds
                a, b, s = a - da, b - db, s - ds
                continue
            best = value
            ga, gb, gs = ga * inverse - pa, gb * inverse - pb, gs - ps
            haa = haa * inverse * inverse + precision[0, 0]
            hab = hab * inverse * inverse + precision[0, 1]
            hbb = hbb * inverse * inverse + precision[1, 1]
            has = has * inverse + precision[0, 2]
            hbs = hbs * inverse + precision[1, 2]
            hss += precision[2, 2]

            # The location's block is always positive definite. Eliminate it, which leaves the
            # curvature in ln σ: the only one that can have the wrong sign.
            scale = 1 / (haa * hbb - hab * hab)
            ua, ub = (hbb * has - hab * hbs) * scale, (haa * hbs - hab * has) * scale
            css = 1 / abs(hss - has * ua - hbs * ub)
            ds = (gs - ua * ga - ub * gb) * css
            if abs(ds) > 1:
                ds /= abs(ds)
            da = (hbb * ga - hab * gb) * scale - ua * ds
            db = (haa * gb - hab * ga) * scale - ub * ds
            caa, cas = hbb * scale + ua * ua * css, -ua * css
            a, b, s = a + da, b + db, s + ds
            if ga * da + gb * db + gs * ds < 1e-7:
                break
        out[simulation, 0], out[simulation, 1], out[simulation, 2] = a, b, s
        out[simulation, 3], out[simulation, 4], out[simulation, 5] = caa, cas, css
