"""What the client raises, besides the library's own errors."""

from submax.client.records import Job
from submax.errors import SubmaxError


class ServiceError(SubmaxError):
    """The service refused a call. `status` and `code` are those of its reply, or None if there was none."""

    def __init__(self, detail: str, status: int | None = None, code: str | None = None) -> None:
        super().__init__(detail)
        self.status, self.code = status, code


class Unauthorized(ServiceError):
    """The API key is missing, unknown or revoked."""


class NotFound(ServiceError):
    """There is no such job or dataset, or it is another caller's."""


class Conflict(ServiceError):
    """The job is unfinished, an unfinished job needs the dataset, or the idempotency key is another request's."""


class Unavailable(ServiceError):
    """The service stayed unreachable or busy through every retry."""


class _JobError(SubmaxError):
    def __init__(self, detail: str, job: Job) -> None:
        super().__init__(detail, job)  # both, so that it survives pickling
        self.job = job

    def __str__(self) -> str:
        return str(self.args[0])


class JobFailed(_JobError):
    """The job ended without a result, through no fault of the request. `job.error` says why."""


class WaitTimeout(_JobError):
    """The wait ran out. The job goes on: wait for `job` again, or cancel it."""
