"""Names for the kinds of array that the signatures pass around."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Floats = NDArray[Any]
Ints = NDArray[Any]
Flags = NDArray[Any]
Operator = Callable[[Floats], Floats]  # applies a matrix, or its inverse
