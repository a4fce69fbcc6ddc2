"""Declare an algorithm to ParaView, with its inputs and its panel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from paraview.util.vtkAlgorithm import smhint, smproperty, smproxy

MENU = "Velocimetry"
WARNINGS = "Warnings"  # a last output of this name is text in the view: what is wrong with the step that is shown


@dataclass(frozen=True)
class Port:
    label: str
    text: str
    optional: bool = False
    basic: bool = True

    def element(self, index: int) -> Element:
        element = Element(
            "InputProperty",
            name=self.label.replace(" ", ""),
            label=self.label,
            command="SetInputConnection",
            port_index=str(index),
        )
        groups = SubElement(element, "ProxyGroupDomain", name="groups")
        for group in ("sources", "filters"):
            SubElement(groups, "Group", name=group)
        SubElement(SubElement(element, "DataTypeDomain", name="input_type"), "DataType", value="vtkDataSet")
        if self.optional:
            visibility = "default" if self.basic else "advanced"
            element.attrib.update(null_on_empty="1", panel_widget="input_selector", panel_visibility=visibility)
            SubElement(SubElement(element, "Hints"), "Optional")
        else:
            for name, widths in (("scalars", "1"), ("vectors", "2,3")):
                SubElement(element, "InputArrayDomain", name=name, number_of_components=widths, optional="1")
        SubElement(element, "Documentation").text = self.text
        return element


def declare(label: str, kind: Any = smproxy.filter, extra: Sequence[Element] = (), **more: Any) -> Callable[[Any], Any]:
    """Decorates a subclass of `Algorithm`. ParaView shows its docstring as help, and `extra` after its panel."""

    def decorate(algorithm: Any) -> Any:
        algorithm.label = label
        properties = [*algorithm.panel.elements(), *extra]
        for element in properties:
            if (command := element.get("command")) and not hasattr(algorithm, command):
                setattr(algorithm, command, _setter(element.attrib["name"]))
        about = Element("Documentation", short_help=algorithm.__doc__, long_help=algorithm.__doc__)
        about.text = algorithm.__doc__
        times = Element("DoubleVectorProperty", name="TimestepValues", repeatable="1", information_only="1")
        SubElement(times, "TimeStepsInformationHelper")
        outputs = [Element("OutputPort", name=name, index=str(n)) for n, name in enumerate(algorithm.outputs)]
        inputs = [port.element(index) for index, port in enumerate(algorithm.ports)]
        elements = [about, *inputs, *properties, *[times] * algorithm.sets_times, *outputs]
        declared = smproperty.xml("\n".join(tostring(element).decode() for element in elements))(algorithm)
        hints = [*algorithm.hints]
        if inputs:
            hints.append(f'<ShowInMenu category="{MENU}"/>')
            # A volume would start as an outline, and an image as a slice, which fails once the output is particles.
            hints.append('<RepresentationType view="RenderView" type="Surface" port="0"/>')
        if WARNINGS in algorithm.outputs:
            index = algorithm.outputs.index(WARNINGS)
            hints.append(f'<OutputPort name="{WARNINGS}" index="{index}" port="{index}" type="text"/>')
        for hint in hints:
            declared = smhint.xml(hint)(declared)
        return kind(name=algorithm.__name__, label=label, support_reload=False, **more)(declared)

    return decorate


def _setter(name: str) -> Callable[..., None]:
    def set_property(self: Any, *values: Any) -> None:
        self.set_property(name, values[0] if len(values) == 1 else values)

    return set_property
