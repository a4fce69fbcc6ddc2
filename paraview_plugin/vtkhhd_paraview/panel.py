"""The package's options as ParaView properties: their names, their XML, and their values.

Scripts and state files know a property by its label without the spaces, so labels never change.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import Field, dataclass, fields
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from vtkhhd._errors import OptionError
from vtkhhd._settings import Settings, value_type

AUTO, NO_ARRAY = "auto", "(default)"

_LABELS = {
    "rho": "Density",
    "nu": "Kinematic Viscosity",
    "dt": "Frame Interval",
    "source": "Poisson Source",
    "time": "Reference Time",
    "bounds": "Crop Bounds",
    "time_range": "Crop Times",  # ParaView takes a TimeRange for the source's own
}
_SECTIONS = {  # in the panel's order, with the rows of `Settings` at which each begins
    "": ("rho", "velocity", "axisymmetric"),
    "Reference": ("reference_point", "taps"),
    "Moments and Coefficients": ("moment_centre",),
    "Result": ("uncertainty", "on_grid"),
    "Bodies and Gaps": ("mask",),
    "Body Forces": ("eddy_viscosity",),
    "Noise and Smoothing": ("robust",),
    "Method": ("method", "boundary_gradient", "kernel"),
    "Running": ("threads",),
}
# A number cannot be blank, and scripts cannot give a number to a text. So these options have a text as well, with
# this label and this hint, which the panel shows in the number's place while that is unset.
_BLANKS = {"nu": ("Kinematic viscosity", "m²/s; water: 1e-6")}
_FORMS = {(2,): "first last", (1, 3): "[x y] z", (2, 3): "x y [z]", (4, 6): "xmin xmax ymin ymax [zmin zmax]"}
_SIZES = {"bounds": (4, 6), "time_range": (2,)}


@dataclass(frozen=True)
class Entry:
    """One option on a panel."""

    option: Field[Any]
    basic: bool
    unit: str

    @property
    def label(self) -> str:
        return _LABELS.get(self.option.name) or self.option.name.replace("_", " ").title()

    @property
    def name(self) -> str:
        return self.label.replace(" ", "")

    @property
    def default(self) -> Any:
        """What the untouched property holds. A number cannot be blank, so one that is never valid means unset."""
        option, facts = self.option, self.option.metadata
        if option.default is not None:
            return option.default
        if value_type(option) in (int, float):
            return -1 if facts.get("least", 1) <= 0 else 0
        return AUTO if "choices" in facts else NO_ARRAY if self.components else ""

    @property
    def components(self) -> int | None:
        """Of the array that the option names, if it names one."""
        return self.option.metadata.get("array")

    @property
    def _blank_name(self) -> str:
        return _BLANKS[self.option.name][0].replace(" ", "")

    def value(self, values: Mapping[str, Any]) -> Any:
        """The option's value, from the properties' by their names; None if it is untouched."""
        kind, value = value_type(self.option), values.get(self.name)
        if value in (None, self.default):
            text = values.get(self._blank_name, "").strip() if self.option.name in _BLANKS else ""
            try:
                return kind(text) if text else None
            except ValueError:
                raise OptionError(f'"{self.label}" takes one number, such as 1.5e-5, not {text!r}.') from None
        if kind is tuple and isinstance(value, str):
            # With spaces between the numbers, a comma inside one is a decimal comma, which must not split it.
            words = re.split(r",?\s+" if " " in value.strip() else ",", value.strip(" []()"))
            try:
                return tuple(map(float, words)) if value.strip() else None
            except ValueError:
                raise OptionError(f'"{self.label}" takes the numbers {self._form}, not {value!r}.') from None
        return kind(value)

    @property
    def _form(self) -> str:
        return _FORMS[self.option.metadata.get("sizes") or _SIZES[self.option.name]]

    def elements(self, arrays_of: str) -> list[Element]:
        """`arrays_of` is the input whose arrays a drop-down lists."""
        element = self._element(arrays_of)
        if self.option.name not in _BLANKS:
            return [element]
        label, hint = _BLANKS[self.option.name]
        own = {"name": self._blank_name, "label": label, "command": f"Set{self._blank_name}", "default_values": ""}
        blank = Element("StringVectorProperty", {**element.attrib, **own})
        SubElement(SubElement(blank, "Hints"), "PlaceholderText").text = hint
        SubElement(blank, "Documentation").text = f"{self.option.metadata['help']} In {self._shown_unit}."
        show_only_if(blank, self.name, [self.default])
        show_only_if(element, self.name, [self.default], inverse="1")
        return [blank, element]

    @property
    def _shown_unit(self) -> str:
        return self.unit.replace("m3", "m³").replace("m2", "m²").replace("/s2", "/s²")

    def _element(self, arrays_of: str) -> Element:
        facts, default = self.option.metadata, self.default
        values = default if isinstance(default, tuple) else (int(default) if isinstance(default, bool) else default,)
        kind = str if isinstance(default, str) else value_type(self.option)
        element = Element(
            {str: "String", bool: "Int", int: "Int"}.get(kind, "Double") + "VectorProperty",
            name=self.name,
            label=self.label,
            command=f"Set{self.name}",
            number_of_elements=str(len(values)),
            default_values=" ".join(map(str, values)),
            panel_visibility="default" if self.basic else "advanced",
        )
        hints, unit = SubElement(element, "Hints"), self._shown_unit
        text = facts["help"] + (f" In {unit}." if "unit" in facts else "")
        if kind is bool:
            SubElement(element, "BooleanDomain", name="bool")
        elif "choices" in facts:
            choices = SubElement(element, "StringListDomain", name="list")
            for choice in (*([AUTO] if default == AUTO else []), *facts["choices"]):
                SubElement(choices, "String", value=choice)
        elif self.components:
            shape = "scalars" if self.components == 1 else "vectors"
            arrays = SubElement(
                element, "ArrayListDomain", name="arrays", input_domain_name=shape, none_string=NO_ARRAY
            )
            SubElement(SubElement(arrays, "RequiredProperties"), "Property", name=arrays_of, function="Input")
            SubElement(hints, "NoDefault")  # or ParaView would pick whichever array is active
        elif "file" in facts:
            SubElement(element, "FileListDomain", name="files")
            SubElement(hints, "AcceptAnyFile")
        elif kind is str and value_type(self.option) is tuple:
            SubElement(hints, "PlaceholderText").text = self._form + (f", in {unit}" if unit else "")
        elif kind is not str:
            text += f" {default} leaves it unset." if self.option.default is None else ""
            # In the label itself, this would become part of the property's name in scripts.
            if aside := "; ".join(filter(None, [unit, "-1: unset" * (default == -1)])):
                labels = SubElement(hints, "ShowComponentLabels")
                SubElement(labels, "ComponentLabel", component="0", label=f"({aside})")
        SubElement(element, "Documentation").text = text
        return element


def _section(name: str) -> str:
    """That of the nearest row above which begins one, so that a new option lands among its kind."""
    rows = [row.name for row in fields(Settings)]
    above = rows[rows.index(name) :: -1] if name in rows else [name]
    return next((heading for row in above for heading, starts in _SECTIONS.items() if row in starts), "")


def show_only_if(element: Element, name: str, values: Iterable[object], **more: str) -> None:
    """Hide a property or a group unless the property `name` has one of these values."""
    hints = element.find("Hints")
    condition = {"mode": "visibility", "property": name, "values": " ".join(map(str, values)), **more}
    SubElement(
        SubElement(element, "Hints") if hints is None else hints,
        "PropertyWidgetDecorator",
        condition,
        type="GenericDecorator",
    )


class PropertyPanel:
    """Options in the order shown. `basic` (not under Advanced) and `units` add to what they say themselves."""

    def __init__(
        self, options: Iterable[Field[Any]], basic: tuple[str, ...] = (), arrays_of: str = "Input", **units: str
    ) -> None:
        entries = [
            Entry(
                each,
                each.metadata.get("basic", each.name in basic),
                each.metadata.get("unit", units.get(each.name, "")),
            )
            for each in options
        ]
        entries.sort(key=lambda entry: ([*_SECTIONS].index(_section(entry.option.name)), not entry.basic))
        self.entries = {entry.option.name: entry for entry in entries}
        self._arrays_of = arrays_of

    def _conditions(self, entry: Entry) -> list[tuple[Entry, tuple[str, ...]]]:
        if "when" not in entry.option.metadata:
            return []
        other, values = entry.option.metadata["when"]
        return [(self.entries[other], values), *self._conditions(self.entries[other])]

    def elements(self) -> list[Element]:
        elements: list[Element] = []
        groups: dict[str, Element] = {}
        for name, entry in self.entries.items():
            for element in entry.elements(self._arrays_of):
                elements.append(element)
                for other, values in self._conditions(entry):
                    show_only_if(element, other.name, values)
                if heading := _section(name):
                    group = groups.setdefault(heading, Element("PropertyGroup", label=heading))
                    SubElement(group, "Property", name=element.attrib["name"])
        return [*elements, *groups.values()]

    def options(self, values: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
        """From the properties' values by their names: the options that were set, and a note on each that the panel
        hides. That keeps its value, unused."""
        options, notes = {}, []
        for name, entry in self.entries.items():
            unmet = [
                f'"{other.label}" {" or ".join(allowed)}'
                for other, allowed in self._conditions(entry)
                if (values.get(other.name) or other.default) not in allowed
            ]
            if unmet and values.get(entry.name) not in (None, entry.default):
                notes.append(f'"{entry.label}" is not used: it applies only with {unmet[-1]}.')
            elif (value := entry.value(values)) is not None:
                options[name] = value
        return options, notes
