"""What clicks.xml calls in the GUI's Python shell."""

from paraview import simple as pv
from saving import finish, save


def describe():
    for (name, _), source in pv.GetSources().items():
        displays = [each for each in pv.GetRepresentations().values() if each.Input.SMProxy is source.SMProxy]
        save(
            name.replace("*", "+"),
            steps=len(source.GetProperty("TimestepValues") or ()),
            bounds=source.GetDataInformation().GetBounds(),
            displays=[each.GetXMLName() for each in displays],
            colours=[each.ColorArrayName[1] for each in displays if each.GetProperty("ColorArrayName")],
        )


def conclude():
    pv.VelocimetryReader(registrationName="scripted", FileName="Run000002.T000.H001.L.vec")
    for name in ("restored", "scripted"):
        save(name, steps=len(pv.FindSource(name).TimestepValues))
    finish()
