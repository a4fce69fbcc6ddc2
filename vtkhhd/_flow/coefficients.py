"""The axes of a free stream, and forces and moments as its coefficients."""

from dataclasses import dataclass

import numpy as np

from .._errors import OptionError
from .._geometry.span import Span
from .._geometry.symmetry import TILT, Symmetry
from .._numerics.arrays import Floats
from .._settings import Settings
from .._spelling import option

_PARALLEL = 1e-6  # of a direction's length: what is left of it is only rounding


@dataclass(frozen=True)
class Estimate:
    """A vector in space, with the covariance of its error if that is known."""

    value: Floats
    covariance: Floats | None = None

    def error_along(self, direction: Floats) -> float | None:
        return None if self.covariance is None else float(np.sqrt(max(direction @ self.covariance @ direction, 0)))

    @property
    def errors(self) -> Floats:
        return np.full(3, np.nan) if self.covariance is None else np.sqrt(abs(np.diag(self.covariance)))


def stream_axes(span: Span, settings: Settings, symmetry: Symmetry | None) -> Floats:
    """The directions of drag, lift and a nose-up moment, as rows."""
    first, second = span.named_axes[:2]
    stream = settings.freestream_direction or (span.lift(symmetry.along) if symmetry else first)
    drag = _unit(span.lift(span.flatten(np.array(stream))))
    if drag is None:
        raise OptionError(f"{option('freestream_direction')} must not be zero, or normal to the data's plane.")
    if symmetry and abs(span.flatten(drag) @ symmetry.outward) > TILT:
        raise OptionError(f"{option('freestream_direction')} must follow the axis, which runs {symmetry}.")
    usual = second if span.normal is None else np.cross(np.cross(first, second), drag)
    lift = _unit(span.lift(span.flatten(np.array(settings.lift_direction or usual))), drag)
    if lift is None and settings.lift_direction:
        raise OptionError(f"{option('lift_direction')} must point across the stream, and in the data's plane.")
    if lift is None:  # a stream along y
        lift = np.cross(span.named_axes[2], drag)
    return np.array([drag, lift, np.cross(lift, drag)])


def _unit(vector: Floats, normal_to: Floats | None = None) -> Floats | None:
    rest = vector if normal_to is None else vector - normal_to * (normal_to @ vector)
    length = np.linalg.norm(rest)
    return rest / length if length > _PARALLEL * np.linalg.norm(vector) else None


def coefficients(
    force: Estimate, moment: Estimate, span: Span, settings: Settings, power: float | None, symmetry: Symmetry | None
) -> dict[str, float | None]:
    """None unless there is a reference size. In a volume the moment needs a length as well as the area."""
    length, area = settings.reference_length, settings.reference_area
    if not (length or area):
        return {}
    if symmetry and not area:
        raise OptionError(
            f"The force on a body of revolution is that on all of it, so its coefficient needs "
            f"{option('reference_area')}, such as the frontal one."
        )
    if span.dimension == 2 and area and not symmetry:
        raise OptionError(
            f"A plane's forces are per unit span: give {option('reference_length')}, such as the chord, and leave out "
            f"{option('reference_area')}."
        )
    if span.dimension == 3 and not area:
        raise OptionError(f"The coefficients of a body in a volume need {option('reference_area')}.")
    assert settings.rho and settings.freestream_speed
    unit = settings.rho * settings.freestream_speed**2 / 2 * (area or length or 0)
    drag, lift, pitch = stream_axes(span, settings, symmetry)
    parts = {"drag": (force, drag, unit), "lift": (force, lift, unit)}
    if length:
        parts["moment"] = moment, pitch, unit * length
    found: dict[str, float | None] = {}
    for name, (load, axis, scale) in parts.items():
        error = load.error_along(axis)
        found[f"{name}_coefficient"] = float(load.value @ axis / scale)
        found[f"{name}_coefficient_std"] = None if error is None else error / scale
    if power is not None:
        found["power_coefficient"] = power / (unit * settings.freestream_speed)
    return found
