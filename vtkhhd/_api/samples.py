"""The sample data, which is installed with the package."""

from pathlib import Path

from .._errors import FileError, OptionError

SAMPLES = {"cylinder_tracks": "cylinder_tracks.vtp", "cylinder_body": "cylinder_body.vtp"}
_PACKAGE = Path(__file__).resolve().parents[1]


def sample(name: str = "cylinder_tracks") -> Path:
    """Give the path of a sample: a simulated cylinder's wake at Reynolds number 100, with ``rho=1`` and ``nu=0.01``.

    Parameters
    ----------
    name : {"cylinder_tracks", "cylinder_body"}, default "cylinder_tracks"
        11,000 noisy tracks at the times 0, 0.1 and 0.2, with ``pressure_true`` at 0.1; or the cylinder's outline.

    Returns
    -------
    pathlib.Path
        A file to read, not to write.

    Examples
    --------
    >>> import vtkhhd
    >>> vtkhhd.read(vtkhhd.sample("cylinder_body")).n_points
    180
    """
    if name not in SAMPLES:
        raise OptionError(f"There is no sample {name!r}. Choose {' or '.join(map(repr, SAMPLES))}.")
    for folder in (_PACKAGE / "_samples", _PACKAGE.parent / "data"):  # installed, or in a clone
        if (folder / SAMPLES[name]).exists():
            return folder / SAMPLES[name]
    raise FileError(f"{_PACKAGE}: the samples are missing. Install vtkhhd again.")
