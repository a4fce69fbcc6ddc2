"""Each script of the gallery finds the pressure that it hid, without a warning, and draws its picture."""

import re
import runpy
from pathlib import Path

import pytest
from matplotlib import pyplot

ROOT = Path(__file__).parents[2]
GALLERY = (ROOT / "docs/gallery.md").read_text("utf-8")
PICTURES = {script: picture for picture, script in re.findall(r"\(images/(\S+)\)\n\nScript: \[examples/(\w+)", GALLERY)}
LARGEST_ERRORS = {
    "piv_from_images": 0.08,
    "mean_flow": 0.01,
    "tracks": 0.02,
    "axisymmetric": 0.04,
    "added_mass": 0.06,
    "openfoam": 0.08,
}


@pytest.mark.filterwarnings("error::vtkhhd.ResultWarning")
@pytest.mark.parametrize("name", PICTURES | LARGEST_ERRORS)
def test_script(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [name])
    names = runpy.run_path(ROOT / f"examples/{name}.py")
    pyplot.close("all")
    assert names["error"] < LARGEST_ERRORS[name]
    assert (tmp_path / PICTURES[name]).exists()
