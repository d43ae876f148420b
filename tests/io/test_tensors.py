"""PyTorch is too large to be a dependency, so a stand-in refuses to become an array wherever its tensors do."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import submax

POINTS = np.array([[0, 0.5], [1, 0.25], [8, 6], [9, 6.5]], np.float32)


@dataclass
class Tensor:
    numbers: np.ndarray
    dtype: str = "torch.float32"
    requires_grad: bool = False
    layout = "torch.strided"
    is_quantized = False

    def detach(self):
        return replace(self, requires_grad=False)

    def cpu(self):
        return self

    def float(self):
        return replace(self, dtype="torch.float32")

    def is_floating_point(self):
        return True

    def numpy(self, force=False):
        if self.dtype == "torch.bfloat16":
            raise TypeError("Got unsupported ScalarType BFloat16")
        if self.requires_grad and not force:
            raise RuntimeError("Can't call numpy() on Tensor that requires grad.")
        return np.asarray(self.numbers)

    def __array__(self, dtype=None, copy=None):
        return self.numpy()


def solved(wrap, points):
    oracle = submax.FacilityLocation(points=points, weights=wrap(POINTS[:, 1]))
    result = submax.maximize(oracle, submax.Knapsack(wrap(POINTS[:, 0]), wrap(np.float32(9))), seed=0)
    return result.selected, result.value


@pytest.mark.parametrize("traits", [{"dtype": "torch.bfloat16"}, {"requires_grad": True}])
def test_a_tensor_serves_as_a_matrix_a_row_a_vector_or_a_number(traits):
    def wrap(numbers):
        return Tensor(numbers, **traits)

    expected = solved(np.asarray, POINTS)
    assert solved(wrap, wrap(POINTS)) == expected
    assert solved(wrap, list(map(wrap, POINTS))) == expected
