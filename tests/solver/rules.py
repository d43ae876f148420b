"""Random constraints of every type, and mixes of them."""

from math import fsum


def cardinality(draw):
    return {"type": "cardinality", "k": draw.pick([*range(draw.n + 2), 2, 3, 3, 4])}


def count_range(draw):
    k = draw.pick(range(1, draw.n + 1))
    return {"type": "cardinality", "k": k, "at_least": draw.pick([k, k, 1, k // 2 + 1])}


def knapsack(draw):
    costs = draw.listed(draw.n, zeros=0.1)
    budget = draw.pick([fsum(costs[: draw.n // 2]), fsum(costs) * draw.rng.random()])
    return {"type": "knapsack", "costs": costs, "budget": budget}


def partition(draw):
    groups = draw.rng.integers(3, size=draw.n).tolist()
    by_group = {str(group): draw.pick([0, 1, 1, 2]) for group in groups[1:]}
    limits = draw.pick([1, 2, by_group])
    return {"type": "partition", "groups": groups, "limits": limits, **draw.maybe(k=draw.pick([2, 3, 4]))}


def lower_quotas(draw):
    groups = draw.rng.integers(3, size=draw.n).tolist()
    at_least = draw.pick([1, {str(groups[0]): 1}, {str(group): draw.pick([1, 1, 2]) for group in groups[:2]}])
    return {"type": "partition", "groups": groups, "at_least": at_least} | draw.maybe(limits=2) | draw.maybe(k=4)


def conflicts(draw):
    count = draw.pick([0, 2, draw.n]) if draw.n > 1 else 0
    pairs = [draw.rng.choice(draw.n, 2, replace=False).tolist() for _ in range(count)]
    return {"type": "conflicts", "pairs": pairs}


def separation(draw):
    metric = draw.pick(["euclidean", "manhattan", "haversine", "angular", "cosine"])
    points = draw.rng.integers(-3, 4, (draw.n, 2)).tolist()  # so that some are exactly as far apart as asked
    distance = {"euclidean": 3, "manhattan": 3, "haversine": 300, "angular": 0.17, "cosine": 0.21}[metric]
    return {"type": "separation", "points": points, "metric": metric, "distance": distance}


def all_of(*makers):
    return lambda draw: {"type": "all_of", "constraints": [make(draw) for make in makers]}


SINGLE = (cardinality, count_range, knapsack, partition, lower_quotas, conflicts, separation)


def any_mix(draw):
    return all_of(*(draw.pick(SINGLE) for _ in range(draw.pick([1, 2, 2, 3]))))(draw)


# By the kind of feasible set that each makes.
MAKERS = {
    "none": lambda draw: {"type": "none"},
    "cardinality": cardinality,
    "knapsack": knapsack,
    "partition": partition,
    "cardinality with at_least": count_range,
    "partition with at_least": lower_quotas,
    "several partitions": all_of(partition, cardinality, partition),
    "knapsacks with other limits": lambda draw: all_of(knapsack, draw.pick([cardinality, partition, knapsack]))(draw),
    "any other mix": any_mix,
}
