"""Every filter and the reader, as a user's script would call them."""

import sys
from glob import glob

import numpy
import vtkmodules
from paraview import simple as pv
from paraview import smstate, smtrace
from saving import FOLDER, finish, save, snap

FLUID = {"Density": 2, "KinematicViscosity": 1e-3}
STEADY = {**FLUID, "Model": "steady"}
read = pv.OpenDataFile


def types():
    for file in [
        "image.vti",
        "rectilinear.vtr",
        "structured.vts",
        "unstructured.vtu",
        "cloud.vtp",
        "cells.vti",
        "blocks.vtm",
    ]:
        snap(file, pv.HHDPressure(Input=read(file), **STEADY))
    cut = pv.Slice(Input=read("volume.vti"))
    cut.SliceType.Normal, cut.SliceType.Origin = [0, 0.1, 1], [1, 1, 0.125]
    snap("slice", pv.HHDPressure(Input=cut, Model="frozen", Convection="0.5 0 0", **FLUID))
    half = pv.Clip(Input=read("image.vti"))
    half.ClipType.Normal, half.ClipType.Origin = [1, 0.3, 0], [2, 1, 0]
    snap("clip", pv.HHDPressure(Input=half, Model="frozen", Convection="0.5 0 0", **FLUID))
    snap("patches", pv.HHDPressure(Input=pv.GroupDatasets(Input=[read("image.vti"), read("body.vtp")]), **STEADY))
    snap("foam", pv.HHDPressure(Input=pv.OpenFOAMReader(FileName="foam/ascii/case.foam"), Density=2), 0.2)


def physics():
    wedge = pv.OpenFOAMReader(FileName="foam/pipe/case.foam", MeshRegions=["internalMesh", "patch/wall"])
    snap("wedge", pv.HHDPressure(Input=wedge, Density=1, Model="steady"))
    snap("wedge forces", pv.HHDForces(Input=wedge, Density=1, Model="steady"), port=1)
    cut = pv.Slice(Input=pv.OpenFOAMReader(FileName="foam/pipe/case.foam"))
    cut.SliceType.Normal = [0, 0, 1]
    pressure = snap("wedge slice", pv.HHDPressure(Input=cut, Density=1, Model="steady"))
    pressure.Axisymmetric = "x"
    snap("round slice", pressure)
    cavity = pv.OpenFOAMReader(FileName="foam/cavity/case.foam")
    buoyancy = {"Temperature": "T", "Expansion": 3e-3, "Gravity": "0 -9.81", "Hydrostatic": 0}
    pressure = pv.HHDPressure(Input=cavity, Density=1, Model="steady", **buoyancy)
    snap("convection", pv.HHDCompare(Input=pressure, Reference=cavity), port=1)


def options():
    image = read("image.vti")
    pressure = pv.HHDPressure(Input=image, **STEADY)
    for method in pressure.Method.Available:
        pressure.Method, pressure.RayAngle = method, 5
        snap(method, pressure)
    snap("frozen", pv.HHDPressure(Input=image, Model="frozen", Convection="0.5 0", Uncertainty=1, **FLUID))
    snap("point", pv.HHDPressure(Input=image, ReferencePoint="1, 1", ReferencePressure=-5, **STEADY))
    snap("taps", pv.HHDPressure(Input=image, Taps="taps.csv", **STEADY))
    snap("inviscid", pv.HHDPressure(Input=image, Density=2, KinematicViscosity=0, Model="steady"))
    snap("body", pv.HHDPressure(Input=image, Body=read("body.vtp"), **STEADY))
    snap("mask", pv.HHDPressure(Input=image, Body=read("mask.vti"), **STEADY))
    outline = pv.Contour(Input=read("mask.vti"), ContourBy="mask", Isosurfaces=[128], ComputeScalars=1)
    snap("contour", pv.HHDPressure(Input=image, Body=outline, **STEADY))
    snap("at", pv.HHDPressure(Input=image, SampleAt=read("probes.vtp"), **STEADY))
    snap("typed", pv.HHDPressure(Input=image, Density=2, Kinematicviscosity=" 1e-3", Model="steady"))
    snap("round flow", pv.HHDPressure(Input=image, Axisymmetric="x", AxisOffset=-1, **STEADY))
    warm = {"Gravity": "0 -9.81", "Temperature": "p", "Expansion": 0.1, "ReferenceTemperature": 0}
    snap("forced", pv.HHDPressure(Input=image, FrameRotation="0.5", **warm, **STEADY))
    snap("correct", pv.HHDVelocityCorrection(Input=image))
    snap("integrate", pv.HHDIntegrateGradient(Input=image, Gradient="slope", Boundary="free-space"))


def times():
    series, reads = read("series.pvd"), []
    series.GetClientSideObject().AddObserver("EndEvent", lambda *_: reads.append(1))
    pressure = pv.HHDPressure(Input=series, **FLUID)
    for order, number in enumerate([0, 1, 2, 3, 4, 5, 4, 3, 0, 5]):
        reads.clear()
        pressure.UpdatePipeline(0.05 * number + 0.001)
        snap(f"series {order}", pressure, 0.05 * number + 0.001, number=number, reads=len(reads))
    pressure.Density = 4
    snap("denser", pressure, 0.251)
    shifted = pv.TemporalShiftScale(Input=series)
    slower = snap("unscaled", pv.HHDPressure(Input=shifted, **FLUID), 0.1)
    shifted.Scale = 2
    snap("slower", slower, 0.2)
    snap("mean", pv.HHDPressure(Input=series, Model="mean", **FLUID), 0.1)
    snap("moving", pv.HHDPressure(Input=series, Body=read("bodies.pvd"), **FLUID), 0.2)
    snap("moving forces", pv.HHDForces(Input=series, Body=read("bodies.pvd"), **FLUID), 0.2, port=1)
    early = pv.ExtractTimeSteps(Input=read("bodies.pvd"), TimeStepIndices=[0, 1])
    snap("outlasted", pv.HHDPressure(Input=series, Body=early, **FLUID), 0.2)
    sampled = pv.HHDPressure(Input=series, SampleAt=read("series.pvd"), **FLUID)
    snap("sampled", sampled, 0.2)
    smooth = pv.TemporalInterpolator(Input=read("series.pvd"), DiscreteTimeStepInterval=0.05)
    snap("interpolated", pv.HHDPressure(Input=smooth, **FLUID), 0.1)
    no_steps = "self.GetOutputInformation(0).Remove(self.GetExecutive().TIME_STEPS())"
    continuous = pv.ProgrammableFilter(Input=read("series.pvd"), CopyArrays=1, RequestInformationScript=no_steps)
    snap("continuous", pv.HHDPressure(Input=continuous, **STEADY), 0.1)
    untimed = snap("untimed", pv.HHDPressure(Input=read(sorted(glob("frame_*.vti"))), **FLUID), 2)
    untimed.FrameInterval = 0.05
    snap("interval", untimed, 2)
    forces = snap("surface", pv.HHDForces(Input=series, Body=read("body.vtp"), **FLUID), 0.1)
    snap("forces", forces, 0.1, port=1)
    snap(
        "force history", pv.PlotDataOverTime(Input=forces[1], FieldAssociation="Rows", OnlyReportSelectionStatistics=0)
    )
    comparison = pv.HHDCompare(Input=pressure, Reference=series, TimeShift=0.01, PressureUnit="m2/s2")
    snap("compare", comparison, 0.1)
    snap("statistics", comparison, 0.1, port=1)


def tracks():
    snap("tracks.vtu", pv.HHDPressure(Input=read("tracks.vtu"), **FLUID), 0.05)
    snap("coupled", pv.HHDPressure(Input=read("tracks.vtp"), Estimator="coupled", **FLUID), 0.05)
    snap("warm", pv.HHDPressure(Input=read("tracks.vtp"), Estimator="coupled", WarmStart="on", **FLUID), 0.05)
    pressure = pv.HHDPressure(Input=read("tracks.vtp"), **FLUID)
    for time in (0.1, 0.0):
        snap(f"tracks {time}", pressure, time)
    pressure.OnGrid = 1
    for time in (0.05, 0.1):
        snap(f"grid {time}", pressure, time)
    snap("downstream", pv.Calculator(Input=pressure, Function="2*pressure"), 0.1)


def reader():
    grids = snap("piv", pv.VelocimetryReader(FileName=sorted(glob("piv_*.csv"))), 5)
    pressure = snap("piv untimed", pv.HHDPressure(Input=grids, **FLUID), 3)
    grids.FrameInterval = 0.05
    snap("piv pressure", pressure, 0.15)
    particles = read(sorted(glob("ptv_is.*")))
    particles.FrameInterval = 0.05
    snap("ptv pressure", pv.HHDPressure(Input=particles, **FLUID), 0.05)
    grids.LengthUnit = "px"
    snap("pixels", pressure, 0.15)
    snap("workbook", read("sheet.xlsx"))
    snap("damaged", read("damaged.vec"))


def whole_series():
    frames = snap("one file", pv.VelocimetryReader(FileName="Run000002.T000.H001.L.vec"))
    frames.WholeSeries, frames.FrameInterval = 1, 0.01
    frames.UpdatePipelineInformation()
    snap("whole series", frames, 0.07)
    pressure = pv.HHDPressure(Input=frames, **FLUID)
    for number in (15, 16, 29, 2):
        snap(f"long {number}", pressure, 0.01 * number)
    snap("one run", pv.VelocimetryReader(FileName="run1.vtp", WholeSeries=1))


def marking():
    series, corners = read("series.pvd"), [1.1, 0.6, 0.3, 1.9, 0.7, 0.3, 1.4, 1.3, 0.3]
    for name, data in {"plane": series, "volume": read("cube.vti")}.items():
        body = pv.HHDMarkBody(Input=data, Center=[1.5, 1, 0.7], Radius=0.4, Corners=corners)
        for shape in ("round", "polygon"):
            body.Shape = shape
            snap(f"{shape} {name}", pv.HHDVelocityCorrection(Input=data, Body=body), 0.1)
    body.Corners = corners[:6]
    snap("two corners", body)


def mistakes():
    pressure = snap("no density", pv.HHDPressure(Input=read("image.vti")))
    changes = {
        "no viscosity": {"Density": 2},
        "no number": {"Kinematicviscosity": "1,5e-5"},
        "no model": {"KinematicViscosity": 1e-3},
        "mended": {"Model": "steady"},
        "negative": {"Density": -2},
        "no array": {"Density": 2, "Velocity": "wind"},
        "no method": {"Velocity": "velocity", "Method": "magic"},
        "decimal comma": {"Method": "rbf-hhd", "ReferencePoint": "1,5 1"},
        "mended again": {"ReferencePoint": ""},
    }
    for name, properties in changes.items():
        pv.SetProperties(pressure, **properties)
        snap(name, pressure)
    snap("warned", pv.HHDPressure(Input=read("image.vti"), FreestreamSpeed=1, **STEADY))
    snap("no reference", pv.HHDCompare(Input=pressure))
    algorithm, progress = pressure.GetClientSideObject(), []
    watcher = algorithm.AddObserver("ProgressEvent", lambda *_: progress.append(algorithm.GetProgress()))
    pressure.Density = 3
    snap("progress", pressure, progress=progress)
    algorithm.RemoveObserver(watcher)
    watcher = algorithm.AddObserver("ProgressEvent", lambda *_: algorithm.SetAbortExecute(algorithm.GetProgress() > 0))
    pressure.Density = 4
    snap("aborted", pressure)
    algorithm.RemoveObserver(watcher)
    pressure.Density = 2
    snap("resumed", pressure)


def clear():
    for source in sorted(pv.GetSources().items(), key=lambda item: -int(item[0][1])):
        pv.Delete(source[1])


def states():
    def build():
        grids = pv.VelocimetryReader(FileName=sorted(glob("piv_*.csv")), FrameInterval=0.05)
        chosen = {"Method": "ppe2", "Velocity": "velocity", "ReferencePoint": "0.5 0.5", **FLUID}
        pv.HHDPressure(registrationName="kept", Input=grids, Body=read("body.vtp"), **chosen)

    clear()
    tracer = smtrace.start_trace()
    build()
    trace = smtrace.stop_trace()
    del tracer
    snap("before saving", pv.FindSource("kept"), 0.1)
    pv.SaveState(str(FOLDER / "state.pvsm"))
    for name, script in {"python state": smstate.get_state(), "trace": trace}.items():
        clear()
        exec(script, {"__name__": "state"})
        snap(name, pv.FindSource("kept"), 0.1)
    clear()
    pv.LoadState(str(FOLDER / "state.pvsm"))
    snap("state", pv.FindSource("kept"), 0.1)


def names():
    proxies = [
        pv.HHDPressure,
        pv.HHDVelocityCorrection,
        pv.HHDIntegrateGradient,
        pv.HHDForces,
        pv.HHDCompare,
        pv.HHDMarkBody,
    ]
    made = [proxy(Input=read("image.vti")) for proxy in proxies] + [pv.VelocimetryReader(FileName="piv_0.csv")]
    save("names", properties={proxy.GetXMLName(): sorted(proxy.ListProperties()) for proxy in made})
    save("modules", files=[numpy.__file__, vtkmodules.__file__])


for scene in (names, types, physics, options, times, tracks, reader, whole_series, marking, mistakes, states):
    if scene.__name__ in sys.argv[2:] or not sys.argv[2:]:
        scene()
finish()
