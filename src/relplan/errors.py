"""The errors that reach a user as a message and an exit status, never as a traceback."""


class RelplanError(Exception):
    """Something that relplan can explain went wrong."""

    exit_status = 1


class InputError(RelplanError, ValueError):
    """Bad input or usage. The message names the place, the bad value and the cure."""

    exit_status = 2


class NoAnswerError(RelplanError):
    """The input is well formed, but no valid answer exists."""


class TransientError(RelplanError):
    """Something outside the input failed, such as a cluster or a disk: a retry may succeed."""

    exit_status = 75
