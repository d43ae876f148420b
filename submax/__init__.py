"""Pick the best few items, with a proof of how good the pick is."""

from submax.errors import InvalidProblem, SubmaxError, TooLarge
from submax.result import Guarantee, Progress, Result

__all__ = ["Guarantee", "InvalidProblem", "Progress", "Result", "SubmaxError", "TooLarge"]
