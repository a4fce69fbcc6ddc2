"""Inputs that are split among ranks. The first rank runs this script and must hold the whole answer."""

from glob import glob

from paraview import simple as pv
from saving import finish, snap

FLUID = {"Density": 2, "KinematicViscosity": 1e-3}
read = pv.OpenDataFile


def solve(name, source, time=None, **properties):
    pressure = pv.HHDPressure(Input=source, **FLUID, **properties)
    source.UpdatePipeline(time)
    share = source.GetClientSideObject().GetOutputDataObject(0).GetNumberOfPoints()
    return snap(name, pressure, time, share=share / source.GetDataInformation().GetNumberOfPoints())


for file in ("image.vti", "rectilinear.vtr", "structured.vts", "cells.vti", "blocks.vtm"):
    solve(file, read(file), Model="steady")
spread = pv.RedistributeDataSet(Input=read("unstructured.vtu"))
solve("spread", pv.GhostCellsGenerator(Input=spread, BuildIfRequired=0), Model="steady")
solve("surface", pv.ExtractSurface(Input=spread), Model="steady")
series = solve("series", read("series.pvd"), 0.1)
snap("series again", series, 0.05)
snap("compare", pv.HHDCompare(Input=series, Reference=read("series.pvd"), PressureUnit="m2/s2"), 0.05)
solve("grid", read("tracks.vtp"), 0.05, OnGrid=1)
solve("piv", pv.VelocimetryReader(FileName=sorted(glob("piv_*.csv")), FrameInterval=0.05), 0.15)
solve("foam", pv.OpenFOAMReader(FileName="foam/decomposed/case.foam", CaseType="Decomposed Case"), 0.2, Model="steady")
solve("mistake", read("image.vti"))
finish()
