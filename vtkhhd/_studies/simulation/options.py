"""The options of a comparison and of a virtual experiment. Flags and panel entries are made from these."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from ..._errors import OptionError
from ..._settings import check_rows, row
from ..._spelling import option

_UNIT = "Unit of the simulation's pressure: Pa, or m2/s2 if it is divided by density."
_ARRAY = "Name of the simulation's {} array, if not a usual one."
_GRID, _TRACKS = ("kind", ("grid",)), ("kind", ("tracks",))


@dataclass(frozen=True)
class CompareOptions:
    """A measured position x is at `scale * rotate(x) + shift` in the simulation."""

    time: float | None = row("Time in the simulation to compare with; by default the result's own.", least=-inf)
    time_shift: float = row("Added to the result's time, once scaled, to give the simulation's.", 0.0, least=-inf)
    time_scale: float = row("Units of the simulation's time in one unit of the result's.", 1.0)
    shift: tuple[float, ...] = row("Place of the measurement's origin in the simulation.", (0.0,) * 3, sizes=(2, 3))
    rotation: float = row("Degrees by which the measurement turns to lie in the simulation.", 0.0, least=-inf)
    axis: tuple[float, ...] = row("Right-handed axis of the rotation.", (0.0, 0.0, 1.0), sizes=(3,))
    scale: float = row("Units of the simulation's length in one unit of the measurement's.", 1.0)
    velocity_scale: float = row(
        "Units of the simulation's velocity in one unit of the measurement's; pressure goes as its square.", 1.0
    )
    rho: float | None = row("Density for a kinematic pressure; by default the result's.", unit="kg/m3")
    pressure_unit: str | None = row(_UNIT, choices=("Pa", "m2/s2"))
    pressure_array: str | None = row(_ARRAY.format("pressure"), array=1)
    velocity_array: str | None = row(_ARRAY.format("velocity"), array=3)
    offset: str = row(
        "mean: shift the pressures to the same mean in each region. none: compare their absolute levels.",
        "mean",
        choices=("mean", "none"),
    )

    def __post_init__(self) -> None:
        check_rows(self)
        object.__setattr__(self, "shift", (*self.shift, 0.0)[:3])
        if not any(self.axis):
            raise OptionError(f"Give the direction to rotate about, such as {option('axis', (0, 0, 1))}, not zero.")


@dataclass(frozen=True)
class ExperimentOptions:
    """What to record of a simulation, and how badly."""

    kind: str = row("Record particle tracks (PTV) or grids of vectors (PIV).", "tracks", choices=("tracks", "grid"))
    bounds: tuple[float, ...] | None = row(
        "Field of view as xmin xmax ymin ymax [zmin zmax]; by default the whole mesh.", sizes=(4, 6)
    )
    time: float | None = row("Time of the middle frame; by default the latest saved time that fits.", least=-inf)
    frames: int = row("Number of frames.", 5)
    dt: float | None = row("Interval between frames; by default that between the saved times.")
    steady: bool = row("Hold the flow as it is at time, as for a steady solver's last iteration.", False)
    particles: int = row("Number of particles in view, or of grid nodes if spacing is not given.", 10000)
    spacing: float | None = row("Distance between grid nodes.", when=_GRID)
    window_size: float | None = row("Width of the PIV windows, in length units; by default points.", when=_GRID)
    noise: float = row(
        "Standard deviation of each velocity component's error, as a fraction of the local speed.", 0.0, least=0
    )
    velocity_noise: float = row("Standard deviation of a further velocity error, in velocity units.", 0.0, least=0)
    position_noise: float = row(
        "Standard deviation of each coordinate's error, in length units.", 0.0, least=0, when=_TRACKS
    )
    positions_only: bool = row("Leave velocity out, so that it must come from the positions.", False, when=_TRACKS)
    seed: int = row("Seed of the random numbers.", 0, least=0)
    rho: float | None = row("Density, needed to turn a kinematic pressure into pascals.", unit="kg/m3")
    pressure_unit: str | None = row(_UNIT, choices=("Pa", "m2/s2"))
    pressure_array: str | None = row(_ARRAY.format("pressure"), array=1)
    velocity_array: str | None = row(_ARRAY.format("velocity"), array=3)

    def __post_init__(self) -> None:
        check_rows(self)
        if self.bounds and any(low > high for low, high in zip(self.bounds[::2], self.bounds[1::2], strict=True)):
            raise OptionError(f"{option('bounds', self.bounds)} is out of order. Give xmin xmax ymin ymax [zmin zmax].")
