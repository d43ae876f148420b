import itertools

import numpy as np
import pytest

import submax
from submax.distributed.methods import base
from submax.io.files.sources import LocalFiles


@pytest.fixture
def saved(tmp_path):
    """Arrays as a reference to a file for each."""
    numbers = itertools.count()

    def save(parts):
        names = [f"{next(numbers)}.npy" for _ in parts]
        for name, part in zip(names, parts, strict=True):
            np.save(tmp_path / name, part)
        return {"files": names}

    return save


@pytest.fixture
def solve(tmp_path):
    return lambda request, **options: submax.solve(
        {"distribute": True, "seed": 1, **request}, sources=LocalFiles(tmp_path), **options
    )


@pytest.fixture
def few_candidates(monkeypatch):
    """Or else all the items of a small problem would be candidates, and there would be one round."""
    for name, value in (("CANDIDATES", 1), ("CANDIDATES_PER_PICK", 1), ("LEAST_OFFERS", 1)):
        monkeypatch.setattr(base, name, value)
