import pytest
from run.recordings import FLUID, write_grids

import vtkhhd


@pytest.fixture(scope="session")
def long_series(tmp_path_factory):
    """A folder of frames, and their pressures as computed one at a time, last first."""
    folder = tmp_path_factory.mktemp("long")
    write_grids(folder, 40)
    series = vtkhhd.pressure(folder, **FLUID)
    return folder, dict(sorted({index: series[index]["pressure"] for index in reversed(range(40))}.items()))


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_grids(tmp_path / "piv", 9)
