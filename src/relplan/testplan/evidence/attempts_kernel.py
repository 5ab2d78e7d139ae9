"""The walk through each board's runs, which `attempts` explains."""

import numpy as np

from relplan.testplan.sequencing import compiled

_RETRY, _REPEAT = 1, 2


@compiled
def walk_runs(
    boards: np.ndarray,
    entries: np.ndarray,
    given: np.ndarray,
    failed: np.ndarray,
    broke: np.ndarray,
    interrupted: np.ndarray,
    repeated: np.ndarray,
    counts: np.ndarray,
    attempt: np.ndarray,
    role: np.ndarray,
) -> None:
    """Fill in `attempt` and `role`.

    `counts` is scratch space: for each entry, the attempt in which it last ran, and its runs there.
    """
    serial = number = standing = stated = 0
    for row in range(len(boards)):
        entry = entries[row]
        same_board = row > 0 and boards[row] == boards[row - 1]
        follows = same_board and entries[row - 1] == entry
        if not same_board:
            serial, number, standing, stated = serial + 1, 1, 0, given[row]
        elif given[row] and stated and given[row] != stated:
            serial, number, standing, stated = serial + 1, number + 1, 0, given[row]
        elif counts[0, entry] == serial:
            expected = repeated[row] == 1 and counts[1, entry] == 1
            unexplained = repeated[row] != 0 and (standing == 0 or follows)
            if follows and (broke[row - 1] or (failed[row - 1] and not interrupted[row])):
                # Where the plan asks for two runs in a row, the second clears nothing.
                role[row] = _REPEAT if expected and failed[row - 1] else _RETRY
            elif expected or unexplained:
                role[row] = _REPEAT
            else:
                serial, number, standing = serial + 1, number + 1, 0
        if counts[0, entry] != serial:
            counts[0, entry], counts[1, entry] = serial, 0
        if role[row] == _RETRY:
            standing -= failed[row - 1]
        else:
            counts[1, entry] += 1
        standing += failed[row]
        attempt[row] = number
