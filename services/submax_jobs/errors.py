"""Why the service refuses something. Each message is written for whoever asked."""

from submax.errors import SubmaxError


class SetupError(SubmaxError):
    """The operator has to change something before the command can run."""


class NotFound(SubmaxError):
    """There is no such thing, or it is another caller's."""


class Conflict(SubmaxError):
    """The thing is in use."""


class TooManyJobs(SubmaxError):
    """The caller has as many unfinished jobs as are allowed."""


class DiskFull(Exception):
    """The database's disk has too little room left for new data."""


class IdempotencyConflict(SubmaxError):
    """An idempotency key came again with another request."""
