"""The arrays of machine-learning libraries, which numpy cannot always take as they are. None of them is imported."""

from typing import Any

import numpy as np
import scipy


def from_tensor(value: Any) -> Any:
    """A tensor as a numpy array or a scipy sparse matrix. Anything else is returned as it is.

    A PyTorch tensor may require a gradient, be sparse or be on another device. Number types that numpy lacks, such as
    bfloat16, become float32, which holds them exactly.
    """
    if hasattr(type(value), "detach") and hasattr(type(value), "is_floating_point"):
        return _from_torch(value)
    # JAX and TensorFlow take their short types from the package ml_dtypes.
    dtype = getattr(value, "dtype", None)
    scalar_type = getattr(dtype, "as_numpy_dtype", None) or getattr(dtype, "type", None)
    if getattr(scalar_type, "__module__", "").startswith("ml_dtypes"):
        return np.asarray(value).astype(np.float32)
    return value


def _from_torch(tensor: Any) -> Any:
    tensor = tensor.detach().cpu()
    if tensor.is_quantized:
        tensor = tensor.dequantize()
    if tensor.is_floating_point() and str(tensor.dtype) not in ("torch.float16", "torch.float32", "torch.float64"):
        tensor = tensor.float()
    if str(tensor.layout) == "torch.strided":
        return tensor.numpy(force=True)
    if "sparse" not in str(tensor.layout) or tensor.ndim != 2 or tensor.dense_dim():
        return tensor.to_dense().numpy(force=True)
    entries = tensor.to_sparse_coo().coalesce()
    values = entries.values().numpy()
    values = values.astype(np.float32) if values.dtype == np.float16 else values  # which scipy lacks
    return scipy.sparse.coo_array((values, tuple(entries.indices().numpy())), tuple(tensor.shape))
