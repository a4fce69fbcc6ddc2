"""How errors in the data become errors in the pressure: norms, bounds and scaling laws.

Any consistent units will do. Every norm here is `space_averaged_norm`.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InputError, OptionError
from ._geometry.grid_lattice import GridLattice
from ._methods.baselines.spectrum import lowest_eigenvalue

__all__ = [
    "gradient_error_bound",
    "gradient_noise_error",
    "gradient_sum",
    "poincare_constant",
    "poisson_error_bound",
    "poisson_noise_error",
    "poisson_sum",
    "space_averaged_norm",
]

_Boundary = Literal["neumann", "dirichlet"]
_Modes = Literal["neumann", "dirichlet", "published"]


def space_averaged_norm(values: ArrayLike, *, vector: bool = False, weights: ArrayLike | None = None) -> float:
    """The root of the mean square of a field over its domain.

    Parameters
    ----------
    values : array_like
        The field. Points where it is NaN are outside the domain.
    vector : bool, default: False
        Whether the last axis holds components.
    weights : array_like, optional
        The area or volume that each point stands for. Equal by default.

    Returns
    -------
    float

    Examples
    --------
    >>> space_averaged_norm([[3, 4], [0, 5], [np.nan, np.nan]], vector=True)
    5.0
    """
    squares = np.asarray(values, float) ** 2
    if vector:
        squares = squares.sum(axis=-1)
    share = np.ones(squares.shape) if weights is None else np.asarray(weights, float)
    if share.shape != squares.shape:
        raise InputError(f"The weights have shape {share.shape} and the points {squares.shape}. They must agree.")
    inside = ~np.isnan(squares)
    if not (np.isfinite(share) & (share >= 0))[inside].all():
        raise InputError("The weights must be finite and not negative wherever there is a value.")
    if not share[inside].any():
        raise InputError("There is no valid value with a positive weight to take the norm of.")
    return float(np.sqrt(np.average(squares[inside], weights=share[inside])))


def poincare_constant(mask: ArrayLike, spacing: float | Sequence[float], *, boundary: _Boundary = "neumann") -> float:
    """The least length C with ``norm(p) <= C * norm(grad p)`` on a domain.

    Parameters
    ----------
    mask : array_like of bool
        A 2D or 3D grid, True at the fluid nodes. The domain ends at the outermost of them.
    spacing : float or sequence of float
        The grid step, or the step along each axis of `mask`.
    boundary : {"neumann", "dirichlet"}, default: "neumann"
        Whether p has mean zero in each separate region, or vanishes on the whole boundary.

    Returns
    -------
    float
        One over the root of the Laplacian's lowest nonzero eigenvalue, by second-order differences.

    Examples
    --------
    A rectangle's constant is its longer side over pi.

    >>> round(poincare_constant(np.ones((81, 41), bool), 0.025), 3)
    0.637
    """
    _check_choice(boundary, ("neumann", "dirichlet"))
    mask = np.asarray(mask)
    if not np.isin(mask, (0, 1)).all():
        raise InputError("The mask must be True in the fluid and False outside, as np.isfinite(pressure) is.")
    steps = np.full(mask.ndim, spacing, float) if np.ndim(spacing) == 0 else np.asarray(spacing, float)
    if mask.ndim not in (2, 3) or min(mask.shape) < 2:
        raise InputError(f"A grid needs 2 or 3 axes of at least 2 nodes each, not shape {mask.shape}.")
    if steps.shape != (mask.ndim,) or not (np.isfinite(steps) & (steps > 0)).all():
        raise InputError(f"The spacing must be {mask.ndim} positive numbers, not {spacing}.")
    if not mask.any():
        raise InputError("The grid has no valid node. Check the mask and the array that was chosen.")
    lattice = GridLattice([step * np.arange(n) for step, n in zip(steps, mask.shape, strict=True)], mask.astype(bool))
    lattice.require_room("The eigenvalue problem")
    return lowest_eigenvalue(lattice, dirichlet=boundary == "dirichlet") ** -0.5


def gradient_error_bound(
    *, poincare: float, gradient_error: float, divergence_free_error: float = 0.0, boundary_error: float = 0.0
) -> float:
    """The most error that integrating a pressure gradient can leave in the pressure.

    Parameters
    ----------
    poincare : float
        The domain's `poincare_constant`: Dirichlet if the boundary pressure is prescribed, else Neumann.
    gradient_error : float
        The norm of the error in the gradient.
    divergence_free_error : float, default: 0
        The norm of that error's divergence-free part, for the bound without the decomposition.
        Zero gives the bound with it.
    boundary_error : float, default: 0
        The largest error in the prescribed boundary pressure.

    Returns
    -------
    float
        ``poincare * (gradient_error + divergence_free_error) + boundary_error``.

    Examples
    --------
    >>> gradient_error_bound(poincare=0.5, gradient_error=2.0)
    1.0
    >>> gradient_error_bound(poincare=0.5, gradient_error=2.0, divergence_free_error=1.0)
    1.5
    """
    _check_sizes(
        poincare=poincare,
        gradient_error=gradient_error,
        divergence_free_error=divergence_free_error,
        boundary_error=boundary_error,
    )
    return poincare * (gradient_error + divergence_free_error) + boundary_error


def poisson_error_bound(*, poincare: float, source_error: float, boundary_error: float = 0.0) -> float:
    """The most error that the Poisson equation can leave in the pressure, if its Neumann values are exact.

    Parameters
    ----------
    poincare : float
        The domain's `poincare_constant`, for the boundary condition in use.
    source_error : float
        The norm of the error in the source.
    boundary_error : float, default: 0
        The largest error in the prescribed boundary pressure.

    Returns
    -------
    float
        ``poincare**2 * source_error + boundary_error``.

    Examples
    --------
    >>> poisson_error_bound(poincare=0.5, source_error=2.0)
    0.5
    """
    _check_sizes(poincare=poincare, source_error=source_error, boundary_error=boundary_error)
    return poincare**2 * source_error + boundary_error


def gradient_noise_error(*, nodes: int, length: float, sigma: float, boundary: _Modes = "neumann") -> float:
    """The pressure error expected from independent noise in the gradient, on a square.

    Parameters
    ----------
    nodes : int
        N, the number of nodes along a side.
    length : float
        L, the side.
    sigma : float
        The noise's standard deviation in each component.
    boundary : {"neumann", "dirichlet", "published"}, default: "neumann"
        The first two use the square's own modes, with c = 1 / pi. "published" uses c^2 = 1 / (8 pi).

    Returns
    -------
    float
        ``c L sigma Q(N) / N``, the root mean square of the error's norm over many trials.

    Examples
    --------
    >>> round(gradient_noise_error(nodes=81, length=2, sigma=0.44), 4)
    0.0106
    """
    _check_sizes(length=length, sigma=sigma)
    c = (8 * np.pi) ** -0.5 if boundary == "published" else 1 / np.pi
    return c * length * sigma * _mode_sum(nodes, 2, boundary) / nodes


def poisson_noise_error(*, nodes: int, length: float, sigma: float, boundary: _Modes = "neumann") -> float:
    """The pressure error expected from independent noise in the Poisson equation's source, on a square.

    A source taken as the divergence of a noisy gradient follows `gradient_noise_error` instead.

    Parameters
    ----------
    nodes : int
        N, the number of nodes along a side.
    length : float
        L, the side.
    sigma : float
        The noise's standard deviation.
    boundary : {"neumann", "dirichlet", "published"}, default: "neumann"
        The first two use the square's own modes, with c = 1 / pi. "published" uses c = 1 / (2 pi).

    Returns
    -------
    float
        ``c**2 L**2 sigma P(N) / N``, the root mean square of the error's norm over many trials.

    Examples
    --------
    >>> round(poisson_noise_error(nodes=100, length=8, sigma=0.01), 4)
    0.001
    """
    _check_sizes(length=length, sigma=sigma)
    c = 1 / (2 * np.pi) if boundary == "published" else 1 / np.pi
    return (c * length) ** 2 * sigma * _mode_sum(nodes, 4, boundary) / nodes


def gradient_sum(nodes: int) -> float:
    """Q(N): the root of the sum of ``|k|**-2`` over the nonzero k with components from 0 to N - 1.

    Parameters
    ----------
    nodes : int
        N, the number of nodes along a side.

    Examples
    --------
    >>> round(gradient_sum(2) ** 2, 6)
    2.5
    """
    return _mode_sum(nodes, 2, "published")


def poisson_sum(nodes: int) -> float:
    """P(N): the root of the sum of ``|k|**-4`` over the nonzero k with components from 0 to N - 1.

    Parameters
    ----------
    nodes : int
        N, the number of nodes along a side.

    Examples
    --------
    >>> poisson_sum(2)
    1.5
    """
    return _mode_sum(nodes, 4, "published")


def _mode_sum(nodes: int, power: int, boundary: str) -> float:
    _check_choice(boundary, ("neumann", "dirichlet", "published"))
    if not (nodes >= 2 and float(nodes).is_integer()):
        raise OptionError(f"nodes must be a whole number of at least 2, not {nodes}.")
    squares = np.arange(1.0, nodes) ** 2
    total = sum(((square + squares) ** (-power / 2)).sum() for square in squares)
    if boundary != "dirichlet":
        # Cosine modes can be constant along one axis; sine modes cannot.
        total += 2 * (squares ** (-power / 2)).sum()
    return float(np.sqrt(total))


def _check_choice(boundary: str, choices: tuple[str, ...]) -> None:
    if boundary not in choices:
        raise OptionError(f"boundary must be one of {', '.join(choices)}, not {boundary!r}.")


def _check_sizes(**sizes: float) -> None:
    for name, size in sizes.items():
        if not 0 <= size < np.inf:
            raise OptionError(f"{name} must be finite and not negative, not {size}.")
