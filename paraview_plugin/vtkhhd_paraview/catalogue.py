"""The filters as ParaView shows them: their names, inputs and panels. What they compute is in `work`."""

from dataclasses import fields

from vtkhhd._settings import RunOptions, options_of
from vtkhhd._studies.simulation.options import CompareOptions

from .algorithm import Algorithm
from .panel import PropertyPanel
from .proxies import WARNINGS, Port, declare

_PORTS = (
    Port("Input", "The measurements: a grid, a mesh, a cloud or tracks."),
    Port(
        "Body",
        "The outline or surface of a body, or a grid whose array mask is nonzero in it. It may move. "
        "To draw one in the view, apply HHD Mark Body to the data.",
        optional=True,
    ),
    Port("Sample At", "Give the result at this dataset's points instead of the input's.", optional=True, basic=False),
)


_BASIC = (
    "convection",
    "reference_point",
    "reference_region",
    "reference_pressure",
    "freestream_speed",
    "reference_length",
    "reference_area",
)


def _panel(kind: str) -> PropertyPanel:
    options, further = options_of(kind), RunOptions.__dataclass_fields__
    names = [option.name for option in options]
    if "reference_pressure" in names:
        options.insert(names.index("reference_pressure"), further["taps"])
    return PropertyPanel([*options, further["threads"]], _BASIC)


@declare("HHD Pressure")
class HHDPressure(Algorithm):
    """Pressure from velocity grids, clouds or tracks."""

    task, panel, ports = "jobs.Pressure", _panel("pressure"), _PORTS
    outputs = ("Output", WARNINGS)


@declare("HHD Velocity Correction")
class HHDVelocityCorrection(Algorithm):
    """A measured velocity without its outliers and noise, made to obey continuity."""

    task, panel, ports = "jobs.Correction", _panel("correct"), _PORTS
    outputs = ("Output", WARNINGS)


@declare("HHD Integrate Gradient")
class HHDIntegrateGradient(Algorithm):
    """Pressure from a measured pressure gradient."""

    task, panel, ports = "jobs.Integration", _panel("integrate"), _PORTS
    outputs = ("Output", WARNINGS)


@declare("HHD Forces")
class HHDForces(Algorithm):
    """The pressure on a body's surface, and its forces and moments."""

    task, panel, ports = "jobs.Forces", _panel("forces"), _PORTS[:2]
    outputs = ("Surface", "Forces", WARNINGS)


@declare("HHD Compare")
class HHDCompare(Algorithm):
    """A measured pressure minus a simulation's, at the measurement's points and time."""

    task = "compare.Comparison"
    panel = PropertyPanel(
        fields(CompareOptions), ("time_shift", "shift", "rotation", "scale"), "Reference", rotation="degrees"
    )
    ports = (Port("Input", "The output of HHD Pressure."), Port("Reference", "The simulation."))
    outputs = ("Difference", "Statistics")
