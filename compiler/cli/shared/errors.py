"""The exit codes, and the error for a command that cannot start."""

DONE = 0
REJECTED = 1
WRONG_USAGE = 2
RUN_TIME_ERROR = 3
OVER_LIMIT = 4
INTERNAL_ERROR = 70  # EX_SOFTWARE of sysexits.h
INTERRUPTED = 130  # what a shell reports for SIGINT
CLOSED_PIPE = 141  # and for SIGPIPE


class UsageError(Exception):
    """Wrong arguments, or a file that cannot be read or written. The message is complete as it stands."""
