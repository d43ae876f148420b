"""Solves on a service. Imports none of the solver."""

from submax.client.client import Client
from submax.client.errors import Conflict, JobFailed, NotFound, ServiceError, Unauthorized, Unavailable, WaitTimeout
from submax.client.records import Dataset, Job

__all__ = [
    "Client",
    "Conflict",
    "Dataset",
    "Job",
    "JobFailed",
    "NotFound",
    "ServiceError",
    "Unauthorized",
    "Unavailable",
    "WaitTimeout",
]
