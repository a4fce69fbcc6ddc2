"""Runs inside ParaView: save an output with what was printed on the way to it."""

import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy

FOLDER = Path(sys.argv[1])


def save(name, **facts):
    (FOLDER / f"{name}.json").write_text(json.dumps(facts))


def finish():
    (FOLDER / "finished").touch()


def _leaves(data):
    if not data.IsA("vtkCompositeDataSet"):
        return [data]
    blocks, leaves = data.NewIterator(), []
    blocks.InitTraversal()
    while not blocks.IsDoneWithTraversal():
        leaves.append(blocks.GetCurrentDataObject())
        blocks.GoToNextItem()
    return leaves


def _said(action):
    with tempfile.TemporaryFile("w+") as capture:
        original = os.dup(2)
        os.dup2(capture.fileno(), 2)
        try:
            action()
            sys.stderr.flush()
        finally:
            os.dup2(original, 2)
            os.close(original)
        capture.seek(0)
        return [line for line in capture.read().splitlines() if line.strip()]


def snap(name, proxy, time=None, port=0, **facts):
    said = _said(lambda: proxy.UpdatePipeline(time))
    data, parts, colours = proxy.GetClientSideObject().GetOutputDataObject(port), {}, set()
    for leaf in _leaves(data):
        sides = [leaf.GetRowData()] if leaf.IsA("vtkTable") else [leaf.GetPointData(), leaf.GetCellData()]
        colours.add(next((side.GetScalars().GetName() for side in sides if side.GetScalars()), None))
        arrays = {side.GetArrayName(i): side.GetArray(i) for side in sides for i in range(side.GetNumberOfArrays())}
        for array_name, array in arrays.items():
            parts.setdefault(array_name, []).append(vtk_to_numpy(array))
    algorithm = proxy.GetClientSideObject()
    if (last := algorithm.GetOutputDataObject(algorithm.GetNumberOfOutputPorts() - 1)).IsA("vtkTable"):
        facts["shown"] = " ".join(last.GetValue(0, 0).ToString().split())
    save(
        name,
        kind=data.GetClassName(),
        steps=np.atleast_1d(getattr(proxy, "TimestepValues", [])[:]).tolist(),
        said=said,
        colour=colours.pop() if len(colours) == 1 else None,
        arrays={array_name: np.concatenate(values).tolist() for array_name, values in parts.items()},
        points=proxy.GetDataInformation().GetNumberOfPoints(),
        **facts,
    )
    return proxy
