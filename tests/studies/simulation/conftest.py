import zipfile
from pathlib import Path

import pytest


def unpack(folder, name="samples.zip"):
    with zipfile.ZipFile(Path(__file__).with_name(name)) as archive:
        archive.extractall(folder)
    return folder


@pytest.fixture(scope="session")
def samples(tmp_path_factory):
    """OpenFOAM's own output, from make_samples.sh. Not to be changed."""
    return unpack(tmp_path_factory.mktemp("openfoam"))


@pytest.fixture(scope="session")
def flows(tmp_path_factory):
    """The solved cases pipe, step, cavity and tank, from make_flows.sh. Not to be changed."""
    return unpack(tmp_path_factory.mktemp("flows"), "flows.zip")


@pytest.fixture
def scratch(tmp_path):
    """A copy of the samples that a test may damage."""
    return unpack(tmp_path)
