"""The goals that a question can have. The client reads them too, so this imports nothing of the solver."""

from typing import NamedTuple

IMPROVE_SECONDS = 5  # a question's default: short to wait for, and often enough to prove an answer the best
TABLES = ("table", "clients", "distances", "given")  # the fields of a question that hold one


class Goal(NamedTuple):
    oracle: str
    title: str


GOALS = {
    "average": Goal("facility_location", "Shortest average distance"),
    "worst": Goal("k_center", "Shortest worst distance"),
    "within": Goal("coverage", "Most within a radius"),
    "fewest": Goal("coverage", "Fewest that reach everyone"),
    "representative": Goal("facility_location", "Most representative"),
    "varied": Goal("max_min_dispersion", "Most varied"),
    "value": Goal("linear", "Most value"),
}
