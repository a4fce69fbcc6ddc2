"""A Cholesky factor that lets other threads run.

SciPy's holds Python's lock, and NumPy's takes three times as long in single precision. This one calls the same LAPACK
routine as SciPy, through the table that it exports for compiled code.
"""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.linalg import cython_lapack

from .arrays import Floats


@cache
def _routine(name: str) -> Callable[..., None]:
    capsule, python = cython_lapack.__pyx_capi__[name], ctypes.pythonapi
    signature = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", python))(capsule)
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(("PyCapsule_GetPointer", python))
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 5)(pointer(capsule, signature))


def lower_factor(matrix: Floats) -> Floats:
    """Only the lower triangle is read, and only that of the result is the factor. It overwrites a Fortran array."""
    single = matrix.dtype == np.float32
    factor = np.require(matrix, np.float32 if single else np.float64, ["F", "A", "W"])
    size, failure = ctypes.c_int(len(factor)), ctypes.c_int(0)
    _routine("spotrf" if single else "dpotrf")(
        b"L", ctypes.byref(size), factor.ctypes.data, ctypes.byref(size), ctypes.byref(failure)
    )
    if failure.value:
        raise np.linalg.LinAlgError("The matrix is not positive definite.")
    return factor
