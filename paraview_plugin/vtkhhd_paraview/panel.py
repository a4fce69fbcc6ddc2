"""The package's options as ParaView properties: their names, their XML, and their values.

Scripts and state files know a property by its label without the spaces, so labels never change.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import Field, dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from vtkhhd._errors import OptionError
from vtkhhd._settings import value_type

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
_HEADINGS = {  # of the advanced options from this one on
    "boundary": "Decomposition",
    "mask": "Bodies and Gaps",
    "convection": "Frozen Model",
    "eddy_viscosity": "Body Forces",
    "reference_point": "Reference",
    "moment_centre": "Moments and Coefficients",
    "grid_spacing": "Grid",
    "robust": "Noise and Smoothing",
    "kernel": "Method",
    "threads": "Running",
}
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

    def parsed(self, value: Any) -> Any:
        """The option's value for the property's; None if it is untouched."""
        if value in (None, self.default):
            return None
        kind = value_type(self.option)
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

    def element(self, arrays_of: str) -> Element:
        """`arrays_of` is the input whose arrays a drop-down lists."""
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
        hints, text = SubElement(element, "Hints"), facts["help"]
        unit = self.unit.replace("m3", "m³").replace("m2", "m²")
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
            if unit:  # in the label itself it would become part of the property's name in scripts
                SubElement(SubElement(hints, "ShowComponentLabels"), "ComponentLabel", component="0", label=f"({unit})")
        SubElement(element, "Documentation").text = text + (f" In {unit}." if unit and "unit" in facts else "")
        return element


class Panel:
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
        self.entries = {entry.option.name: entry for entry in sorted(entries, key=lambda entry: not entry.basic)}
        self._arrays_of = arrays_of

    def _conditions(self, entry: Entry) -> list[tuple[Entry, tuple[str, ...]]]:
        if "when" not in entry.option.metadata:
            return []
        other, values = entry.option.metadata["when"]
        return [(self.entries[other], values), *self._conditions(self.entries[other])]

    def elements(self) -> list[Element]:
        elements: list[Element] = []
        groups: list[Element] = []
        for name, entry in self.entries.items():
            elements.append(entry.element(self._arrays_of))
            for other, values in self._conditions(entry):
                condition = {"mode": "visibility", "property": other.name, "values": " ".join(values)}
                SubElement(elements[-1][0], "PropertyWidgetDecorator", condition, type="GenericDecorator")
            if name in _HEADINGS:
                groups.append(Element("PropertyGroup", label=_HEADINGS[name]))
            if groups:
                SubElement(groups[-1], "Property", name=entry.name)
        return elements + groups

    def options(self, values: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
        """The options that were set, and a note on each that the panel hides: it keeps its value, unused."""
        options, notes = {}, []
        for name, entry in self.entries.items():
            unmet = [
                f'"{other.label}" {" or ".join(allowed)}'
                for other, allowed in self._conditions(entry)
                if (values.get(other.option.name) or other.default) not in allowed
            ]
            if unmet and values.get(name) not in (None, entry.default):
                notes.append(f'"{entry.label}" is not used: it applies only with {unmet[-1]}.')
            elif (value := entry.parsed(values.get(name))) is not None:
                options[name] = value
        return options, notes
