"""Better starting values for what is made by hand.

A default in the XML would also reach scripts, and state files that lack the property, and change what they give.
"""

from __future__ import annotations

import sys
import traceback
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import numpy as np
from paraview.modules.vtkRemotingCore import vtkProcessModule
from paraview.modules.vtkRemotingServerManager import vtkSMPropertyHelper, vtkSMProxyIterator, vtkSMProxyManager
from vtkmodules.vtkInteractionWidgets import vtkTextRepresentation

_POINT_SIZE, _LINE_WIDTH = 6.0, 3.0  # pixels; ParaView's own are hard to see
_BODY_SIZE = 0.1  # of the data's width, from the centre to a side
_CORNERS = (
    vtkTextRepresentation.UpperLeftCorner,
    vtkTextRepresentation.UpperRightCorner,
    vtkTextRepresentation.LowerLeftCorner,
)
_TEXT_STYLE = {"FontSize": 14, "Justification": 0, "Shadow": 1}  # to the left, and legible over the data
_known: set[tuple[int, int]] = set()


@cache
def watch() -> None:
    if vtkProcessModule.GetProcessType() == vtkProcessModule.PROCESS_CLIENT:
        vtkSMProxyManager.GetProxyManager().AddObserver("RegisterEvent", _on_registration)


def show_files(sources: Iterable[tuple[str, list[str], bool]]) -> None:
    """For the launcher: open each (name, paths, whether they are a series), as if by hand."""
    from paraview import simple

    for name, paths, as_series in sources:
        if as_series:
            source = simple.VelocimetryReader(registrationName=name, FileName=paths)
        else:
            source = simple.OpenDataFile(paths, registrationName=name)
        simple.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
        if (display := simple.Show(source)).ColorArrayName[1]:
            display.SetScalarBarVisibility(simple.GetActiveView(), True)
        if np.ptp(source.GetDataInformation().GetBounds()[4:]) == 0:
            simple.GetActiveView().InteractionMode = "2D"
    simple.ResetCamera()
    simple.Render()


def _is_scripted() -> bool:
    """What the GUI does has no Python beneath it."""
    callers = [frame.f_code for frame, _ in traceback.walk_stack(sys._getframe())]
    return callers[-1] is not _on_registration.__code__ and show_files.__code__ not in callers


def _on_registration(manager: Any, _: str) -> None:
    if (proxies := manager.GetActiveSessionProxyManager()) is None:
        return
    by_hand = not (proxies.GetInLoadXMLState() or _is_scripted())
    session = vtkProcessModule.GetProcessModule().GetSessionID(proxies.GetSession())
    for group, prepare in (("sources", _prepare_source), ("representations", _prepare_display)):
        for proxy in _members(proxies, group):  # the event does not tell Python which one is new
            if (key := (session, proxy.GetGlobalID())) not in _known:
                _known.add(key)
                if by_hand:
                    prepare(proxy)


def _members(proxies: Any, group: str) -> Iterator[Any]:
    members = vtkSMProxyIterator()
    members.SetSessionProxyManager(proxies)
    members.SetModeToOneGroup()
    members.Begin(group)
    while not members.IsAtEnd():
        yield members.GetProxy()
        members.Next()


def _prepare_source(source: Any) -> None:
    if source.GetXMLName() == "VelocimetryReader" and source.GetProperty("FileName").GetNumberOfElements() == 1:
        _set(source, "WholeSeries", 1)
    elif source.GetXMLName() == "HHDMarkBody":
        bounds = np.reshape(_input_information(source).GetBounds(), (3, 2))
        widths = np.ptp(bounds, axis=1)
        radius = float(f"{_BODY_SIZE * abs(np.median(widths)):.2g}") or 1.0
        centre = bounds.mean(1).round(2 - int(np.floor(np.log10(radius)))) + 0.0  # numbers that are easy to edit
        square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) @ np.delete(np.eye(3), widths.argmin(), 0)
        _set(source, "Center", *centre.tolist())
        _set(source, "Radius", radius)
        _set(source, "Corners", *(centre + radius * square).ravel().tolist())


def _prepare_display(display: Any) -> None:
    source = vtkSMPropertyHelper(display, "Input").GetAsProxy() if display.GetProperty("Input") else None
    if source is None or not source.GetXMLName().startswith(("HHD", "VelocimetryReader")):
        return
    if display.GetXMLName() == "TextSourceRepresentation":
        _prepare_warnings(display)
    elif display.GetProperty("PointSize") and display.GetProperty("ColorArrayName"):
        _prepare_data(display, outlined=source.GetXMLName() in ("HHDMarkBody", "HHDForces"))


def _prepare_warnings(display: Any) -> None:
    """In the corner that holds the fewest texts, since two filters would write over each other."""
    texts = [
        vtkSMPropertyHelper(other, "WindowLocation").GetAsInt()
        for other in _members(display.GetSessionProxyManager(), "representations")
        if other.GetXMLName() == display.GetXMLName() and other is not display
    ]
    _set(display, "WindowLocation", min(_CORNERS, key=texts.count))
    for name, value in _TEXT_STYLE.items():
        _set(display, name, value)


def _prepare_data(display: Any, *, outlined: bool) -> None:
    _set(display, "PointSize", _POINT_SIZE)
    if outlined:
        _set(display, "LineWidth", _LINE_WIDTH)
    # ParaView starts a volume as an outline, and so without colours.
    if vtkSMPropertyHelper(display, "Representation").GetAsString() == "Outline":
        _set(display, "Representation", "Surface")
    facts, colour = _input_information(display), vtkSMPropertyHelper(display, "ColorArrayName")
    for association, side in enumerate((facts.GetPointDataInformation(), facts.GetCellDataInformation())):
        if (scalars := side.GetAttributeInformation(0)) and not colour.GetInputArrayNameToProcess():
            colour.SetInputArrayToProcess(association, scalars.GetName())
            display.UpdateVTKObjects()


def _input_information(proxy: Any) -> Any:
    link = vtkSMPropertyHelper(proxy, "Input")
    return link.GetAsProxy().GetDataInformation(link.GetOutputPort())


def _set(proxy: Any, name: str, *values: Any) -> None:
    target = proxy.GetProperty(name)
    target.SetNumberOfElements(len(values))
    for index, value in enumerate(values):
        target.SetElement(index, value)
    proxy.UpdateVTKObjects()
