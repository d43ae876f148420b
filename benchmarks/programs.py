"""The benchmark problems as textbook integer programs, for HiGHS. The first n variables say which items are picked."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks.instances import Instance


class Program(NamedTuple):
    """Maximise worth·v, for v from 0 to 1 with rows·v ≤ limits."""

    n: int
    worth: np.ndarray
    rows: sp.sparray
    limits: np.ndarray


def _picker(columns: np.ndarray, n: int) -> sp.sparray:
    return sp.csr_array((np.ones(len(columns)), (np.arange(len(columns)), columns)), (len(columns), n))


def linear(weights: np.ndarray) -> Program:
    return Program(len(weights), weights, sp.csr_array((0, len(weights))), np.zeros(0))


def coverage(sets: sp.sparray, weights: np.ndarray) -> Program:
    n, m = sets.shape
    return Program(n, np.concatenate([np.zeros(n), weights]), sp.hstack([-sets.T, sp.eye_array(m)]), np.zeros(m))


def facility_location(distances: np.ndarray, weights: np.ndarray | float = 1) -> Program:
    """A variable for each pair: a client is served once at most, and only by a picked item."""
    n = len(distances)
    items, clients = np.divmod(np.arange(n * n), n)
    rows = sp.block_array([[-_picker(items, n), sp.eye_array(n * n)], [None, _picker(clients, n).T]])
    worth = np.concatenate([np.zeros(n), (weights * (distances.max() - distances)).ravel()])
    return Program(n, worth, rows, np.concatenate([np.zeros(n * n), np.ones(n)]))


def max_cut(n: int, edges: np.ndarray) -> Program:
    """A variable for each edge, held down to whether it is cut if its weight is positive, and else held up."""
    u, v, weights = _picker(edges[:, 0].astype(int), n), _picker(edges[:, 1].astype(int), n), edges[:, 2]
    up, down, own = (
        sp.diags_array(1.0 * (weights > 0)),
        sp.diags_array(1.0 * (weights <= 0)),
        sp.diags_array(np.sign(weights)),
    )
    rows = sp.block_array([[-up @ (u + v) + down @ (u - v), own], [up @ (u + v) + down @ (v - u), own]])
    limits = np.concatenate([np.zeros(len(weights)), 2.0 * (weights > 0)])
    return Program(n, np.concatenate([np.zeros(n), weights]), rows, limits)


def dispersion(distances: np.ndarray, k: int) -> Program:
    """Glover's linearisation: a variable for each item's share of its largest possible sum of distances."""
    n, most = len(distances), np.sort(distances, axis=1)[:, 1 - k :].sum(axis=1)
    rows = sp.block_array([[-sp.eye_array(n), sp.eye_array(n)], [sp.csr_array(-distances), sp.diags_array(most)]])
    return Program(n, np.concatenate([np.zeros(n), most / 2]), rows, np.zeros(2 * n))


def highs(instance: Instance, seconds: float) -> tuple[list[int] | None, float | None]:
    """The items that HiGHS picks and its upper bound, if it gets that far."""
    fields = dict(instance.oracle)
    kind = fields.pop("type")
    if kind == "dispersion":
        fields["k"] = instance.constraint["k"]
    builders = (linear, coverage, facility_location, max_cut, dispersion)
    program = next(build for build in builders if build.__name__ == kind)(**fields)
    is_item = np.arange(len(program.worth)) < program.n
    constraints = [LinearConstraint(program.rows, ub=program.limits)] if len(program.limits) else []
    if instance.constraint["type"] != "none":
        usage = np.zeros(len(is_item))
        usage[is_item] = instance.constraint.get("costs", 1)
        constraints.append(LinearConstraint(usage, ub=instance.constraint.get("budget", instance.constraint.get("k"))))
    options = {"time_limit": seconds, "mip_rel_gap": 0}
    found = milp(-program.worth, constraints=constraints, integrality=is_item, bounds=Bounds(0, 1), options=options)
    picked = None if found.x is None else np.flatnonzero(found.x[is_item] > 0.5).tolist()
    return picked, None if found.mip_dual_bound is None else -found.mip_dual_bound
