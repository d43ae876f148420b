"""What docs/reference/library.md promises of threads and forks."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import submax

X = np.random.default_rng(0).normal(size=(400, 24))


@pytest.mark.parametrize("oracle", [submax.FacilityLocation, submax.Dispersion, submax.LogDet, submax.KCenter])
def test_threads_may_share_an_oracle_and_a_constraint(oracle):
    def solve(oracle, constraint, seed):
        return submax.maximize(oracle, constraint, exclude=[seed], seed=seed).selected

    def problem():
        return oracle(points=X[:80]), submax.Cardinality(5)

    shared = problem()
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda seed: solve(*shared, seed), range(4)))
    assert together == [solve(*problem(), seed) for seed in range(4)]


def test_threads_may_rerank_at_once():
    def rerank(column):
        return submax.rerank(X, X[:, column], k=20)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(rerank, range(24))) == list(map(rerank, range(24)))


@pytest.mark.skipif(sys.platform != "linux", reason="only there is a fork safe at all")
def test_a_process_that_has_solved_may_fork():
    code = """
import multiprocessing, numpy, submax
x = numpy.random.default_rng(0).random((50_000, 100))  # enough to start the solver's threads
def picks(k):
    solved = submax.maximize(submax.FeatureBased(x), submax.Cardinality(k), algorithm="greedy")
    return solved.selected, submax.rerank(x, x[:, 0], k).indices
expected = picks(3)
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(picks, [3]).get(timeout=120) == expected
"""
    subprocess.run([sys.executable, "-c", code], check=True)
