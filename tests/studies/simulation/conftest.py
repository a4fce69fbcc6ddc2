import zipfile
from pathlib import Path

import pytest


def unpack(folder):
    with zipfile.ZipFile(Path(__file__).with_name("samples.zip")) as archive:
        archive.extractall(folder)
    return folder


@pytest.fixture(scope="session")
def samples(tmp_path_factory):
    """OpenFOAM's own output, from make_samples.sh. Not to be changed."""
    return unpack(tmp_path_factory.mktemp("openfoam"))


@pytest.fixture
def scratch(tmp_path):
    """A copy of the samples that a test may damage."""
    return unpack(tmp_path)
