"""Requests that the service's tests submit."""

import random

SMALL = {
    "oracle": {"type": "coverage", "sets": [["a", "b"], ["b", "c", "d"], ["e"]]},
    "constraint": {"type": "cardinality", "k": 2},
    "labels": ["north", "east", "south"],
}


def lasting(seconds=600):
    """A cut that no bound proves optimal, so the job takes all its seconds unless it is cancelled."""
    draw = random.Random(0)
    edges = [draw.sample(range(200), 2) for _ in range(1500)]
    return {"oracle": {"type": "max_cut", "edges": edges}, "improve": {"seconds": seconds}}
