"""A body that is drawn in the view, with ParaView's own handles."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from vtkhhd._settings import row

from .algorithm import Algorithm
from .panel import PropertyPanel, show_only_if
from .proxies import Port, declare

_HANDLES = """
<Properties>
  <DoubleVectorProperty name="Center" command="SetCenter" number_of_elements="3" default_values="0 0 0"/>
  <DoubleVectorProperty name="Radius" command="SetRadius" number_of_elements="1" default_values="0"/>
  <DoubleVectorProperty name="Corners" command="AddCorner" clean_command="RemoveAllCorners" repeat_command="1"
    number_of_elements_per_command="3" number_of_elements="6" default_values="0 0 0 0 0 0"/>
  <IntVectorProperty name="Closed" command="SetClosed" number_of_elements="1" default_values="1">
    <BooleanDomain name="bool"/>
  </IntVectorProperty>
  <PropertyGroup label="Round" panel_widget="InteractiveSphere">
    <Property function="Center" name="Center"/>
    <Property function="Radius" name="Radius"/>
  </PropertyGroup>
  <PropertyGroup label="Polygon" panel_widget="InteractivePolyLine">
    <Property function="HandlePositions" name="Corners"/>
    <Property function="Closed" name="Closed"/>
  </PropertyGroup>
</Properties>
"""


def _handles() -> list[Element]:
    properties = fromstring(_HANDLES)
    for group in properties.iter("PropertyGroup"):
        show_only_if(group, "Shape", [group.attrib["label"].lower()])
    return list(properties)


@dataclass(frozen=True)
class _MarkOptions:
    shape: str = row(
        "round: a circle in a plane, and a sphere in a volume. polygon: straight sides between corners, left open "
        "for a thin plate; in a volume it is drawn out through all the data.",
        "round",
        choices=("round", "polygon"),
        basic=True,
    )


@declare("HHD Mark Body", extra=_handles())
class HHDMarkBody(Algorithm):
    """Draw a body on the data, to choose as Body in HHD Pressure or HHD Forces."""

    task, panel = "outline.Marking", PropertyPanel(fields(_MarkOptions))
    ports = (Port("Input", "The measurements, which give the plane or the volume."),)
    sets_times = False
    hints = ('<Visibility replace_input="0"/>',)

    def AddCorner(self, *corner: float) -> None:
        self.set_property("Corners", (*self._values.get("Corners", ()), corner))

    def RemoveAllCorners(self) -> None:
        self.set_property("Corners", ())

    def options(self) -> dict[str, Any]:
        return {**self._values, **super().options()}
