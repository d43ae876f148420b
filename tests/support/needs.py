"""Tests that need a program which is not everywhere."""

import os

import pytest


def require(present, what):
    """Skip the test if `what` is missing. In CI, which sets SUBMAX_TEST_REQUIRE_ALL=1, fail it instead."""
    if present:
        return
    if os.environ.get("SUBMAX_TEST_REQUIRE_ALL") == "1":
        pytest.fail(f"SUBMAX_TEST_REQUIRE_ALL is set, and this test needs {what}")
    pytest.skip(f"needs {what}")
