"""NumPy arrays in."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError, OptionError
from .._io import ReadOptions
from .._io.arrays.in_memory import elapsed, open_columns, open_variables
from .._io.arrays.variables import Variable
from .._io.datasets.series import Series
from .._settings import chosen
from .files import Mesh, wrapped

_TITLE = "from_arrays"
_AXES = ("t", "x", "y", "z")


def from_arrays(
    *,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    z: ArrayLike | None = None,
    u: ArrayLike | None = None,
    v: ArrayLike | None = None,
    w: ArrayLike | None = None,
    t: ArrayLike | None = None,
    track_id: ArrayLike | None = None,
    dt: float | None = None,
    scale: float | None = None,
    pulse_delay: float | None = None,
    length_unit: str | None = None,
    velocity_unit: str | None = None,
    negate_v: bool = False,
    **arrays: ArrayLike,
) -> Mesh | Series:
    """Make a grid, a cloud, a series, tracks or a body's outline from NumPy arrays.

    Parameters
    ----------
    x, y, z : array_like
        Positions, in metres unless a unit is given: one for each sample, or a grid's axes, in any order of values.
        A plane needs two of them. Positions alone give the closed outline through them.
    u, v, w : array_like, optional
        The velocity's components. With axes for positions, their shape is ``([t,] [z,] y, x)``; another order is
        recognised only if the lengths differ. NaN or a masked value means no measurement.
    t : array_like, optional
        Seconds: one for each frame, or one for each sample.
    track_id : array_like, optional
        The particle of each sample, which makes tracks; or of each column, if positions have the shape
        ``(t, particle)``. Tracks need no velocity.
    dt : float, optional
        Seconds between frames, in place of ``t``. Tracks then need an array ``frame``.
    scale, pulse_delay : float, optional
        Metres per pixel, and seconds between the two images of a pair, for displacements in pixels.
    length_unit, velocity_unit : str, optional
        Such as ``"mm"`` and ``"m/s"``. The result is in SI units.
    negate_v : bool, default False
        Reverse v, if it and the y axis point opposite ways.
    **arrays : array_like
        Further arrays with a value, or a vector along a last dimension, for each sample or for each of one frame:
        ``mask`` (true in a body), ``uu``, ``vv``, ``uv``, ``acceleration``, ``pressure_gradient`` or any other.

    Returns
    -------
    mesh or Series
        What `read` gives for a file of the same arrays. A series reads them as it goes, so leave them unchanged.

    Examples
    --------
    Solid-body rotation, whose pressure rises by ``rho r**2 / 2``:

    >>> import numpy as np, vtkhhd
    >>> x, y = np.meshgrid(np.linspace(-1, 1, 21), np.linspace(-1, 1, 21))
    >>> grid = vtkhhd.from_arrays(x=x, y=y, u=-y, v=x)
    >>> result = grid.hhd.pressure(rho=1000, nu=1e-6, model="steady")
    >>> round(float(np.ptp(result["pressure"])))
    1000
    """
    options = chosen(ReadOptions, locals())
    given = {"t": t, "x": x, "y": y, "z": z, "u": u, "v": v, "w": w, "track_id": track_id, **arrays}
    named = {name: _numbers(name, values) for name, values in given.items() if values is not None}
    if len(named.keys() & set("xyz")) < 2:
        raise OptionError("from_arrays needs positions: give at least two of x=, y= and z=.")
    if named.keys() <= set("xyz"):
        return wrapped(open_columns(named, _TITLE, options))
    return wrapped(open_variables(_variables(named), _TITLE, options))


def _numbers(name: str, given: ArrayLike) -> np.ndarray:
    try:
        values: Any = np.ma.asarray(given)
        if values.dtype.kind in "mM":
            return elapsed(values.data)
        if name == "track_id" and values.dtype.kind in "OSU":
            return np.unique(values.data, return_inverse=True)[1].reshape(values.shape)
        if values.dtype.kind in "fiub":
            return values.astype(float).filled(np.nan) if np.ma.is_masked(values) else values.data
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"{name}= must be an array of real numbers. If frames differ in length, join them end to end, and give t= "
        "for each sample."
    )


def _variables(named: dict[str, np.ndarray]) -> dict[str, Variable]:
    """With a name for the dimension of time, if there is one. Every array must fit, as none may be dropped."""
    shape = _sample_shape(named)
    dimensions = [f"dimension {index}" for index in range(len(shape))]
    clock = named.get("t", named.get("frame", np.zeros(())))
    along = shape.index(len(clock)) if clock.ndim == 1 < len(shape) and len(clock) in shape else None
    instant = tuple(size for axis, size in enumerate(shape) if axis != along)
    variables = {}
    for name, values in named.items():
        for part, each in _components(name, values, (shape, instant)).items():
            own: list[str] = []
            if each.shape == shape:
                own = dimensions
            elif values is clock and along is not None:
                own = [dimensions[along]]
            elif each.shape == instant and along is not None:
                each, own = np.broadcast_to(np.expand_dims(each, along), shape), dimensions
            elif name not in (*_AXES, "frame") and (name in set("uvw") or each.shape not in (shape[1:], shape[:-1])):
                raise InputError(f"{name}= has shape {values.shape}, which does not fit the samples' {shape}.")
            variables[part] = Variable(each, {"units": "s"} if name == "t" else {}, tuple(own))
    return variables


def _sample_shape(named: dict[str, np.ndarray]) -> tuple[int, ...]:
    for name in ("u", "v", "dpdx", "dpdy", "pressure"):
        if name in named:
            return named[name].shape
    for name in ("velocity", "pressure_gradient"):
        if name in named:
            return named[name].shape[:-1]
    if "track_id" not in named:
        raise OptionError("from_arrays needs the velocity, as u= and v=, or track_id= and t= to follow particles.")
    return named.get("x", named["y"] if "y" in named else named["z"]).shape


def _components(name: str, values: np.ndarray, shapes: tuple[tuple[int, ...], ...]) -> dict[str, np.ndarray]:
    if name in (*_AXES, *"uvw") or values.shape in shapes or values.shape[:-1] not in shapes:
        return {name: values}
    if values.shape[-1] not in (2, 3):
        return {name: values}
    parts = [*np.moveaxis(values, -1, 0), np.broadcast_to(0.0, values.shape[:-1])]
    return {f"{name}_{axis}": part for axis, part in zip("xyz", parts, strict=False)}
