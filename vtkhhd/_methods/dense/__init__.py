"""The global radial-basis Helmholtz-Hodge decomposition: one dense system over all the data."""

from .decomposition import DenseDecomposition
from .kernels import KERNELS

__all__ = ["KERNELS", "DenseDecomposition"]
