"""One small known flow, written as each program would write it."""

import struct

import numpy as np
import pytest
import pyvista as pv

from vtkhhd._io import ReadOptions, open_data
from vtkhhd._spelling import as_flag, spelling


class Sample:
    """A 4 x 3 grid in mm and m/s with one bad vector. Rows run along x, from the largest y down."""

    def __init__(self):
        self.x, self.y = (a.ravel() for a in np.meshgrid(0.25 + 1.5 * np.arange(4), 5.125 - 2.5 * np.arange(3)))
        self.u, self.v = np.round(0.125 * self.x - 0.0625 * self.y, 7), np.round(-0.125 * self.y - 0.25, 7)
        self.bad = np.arange(12) == 5

    def rows(self, *extra, delimiter=" ", blank=None, by_column=False, before=()):
        u, v = (c if blank is None else np.where(self.bad, blank, c) for c in (self.u, self.v))
        table = np.column_stack([*before, self.x, self.y, u, v, *extra])
        table = table[np.lexsort((self.y, self.x))] if by_column else table
        return "".join(delimiter.join(f"{value:.9g}" for value in row) + "\n" for row in table)

    def flags(self, good, bad):
        return np.where(self.bad, bad, good)

    def check(self, data, length=1e-3, speed=1.0, rejected=True):
        assert isinstance(data, pv.ImageData)
        assert data.dimensions == (4, 3, 1)
        order = np.lexsort((self.x, self.y))
        np.testing.assert_allclose(data.points[:, :2], np.c_[self.x, self.y][order] * length, rtol=1e-6)
        truth = np.c_[self.u, self.v, 0 * self.u] * speed
        truth[self.bad & rejected] = np.nan
        assert data["velocity"].dtype == float
        np.testing.assert_allclose(data["velocity"], truth[order], rtol=1e-6)

    def tsi(self, length="mm", velocity="m/s", zone=""):
        return (
            r'TITLE="C:\runs\zone 1\a.vec" '
            f'VARIABLES="X {length}", "Y {length}", "U {velocity}", "V {velocity}", "CHC", '
            'DATASETAUXDATA MicrosecondsPerDeltaT="2000.000000" DATASETAUXDATA TimeUnit="ms" '
            f"ZONE {zone}I=4, J=3, F=POINT\n" + self.rows(self.flags(4, -1), delimiter=", ")
        )

    def texts(self):
        """Format: its text, and the metres in its length unit."""
        factors = "FRAME: 1, filenames: A: a.tif & B: b.tif, conversion factor xy (px -> m): 0.001, "
        factors += "conversion factor uv (px/frame -> m/s): 0.1\n"
        types, zone = self.flags(1, 2), "ZONE I=4, J=3, F=POINT\n"
        return {
            "tsi": (self.tsi(), 1e-3),
            "openpiv": ("# x\ty\tu\tv\tflags\tmask\n" + self.rows(self.bad, 0 * self.x, delimiter="\t"), 1),
            "openpiv, mask first": ("# x y u v mask flags\n" + self.rows(0 * self.x, self.bad), 1),
            "openpiv, mask alone": ("# x y u v mask\n" + self.rows(self.bad), 1),
            "openpiv, bare": (self.rows(self.bad), 1),
            "openpiv, bare with ratio": (self.rows(self.x + 4.1, self.bad), 1),
            "openpiv, bare with two flags": (self.rows(0 * self.x, self.bad), 1),
            "openpiv, four columns": (self.rows(blank=np.nan), 1),
            "pivlab": (
                f"PIVlab, ASCII chart output - 01-Jan-2024\n{factors}x [m] y [m] u [m/s] v [m/s] Vector "
                "type [-]\n" + self.rows(types, by_column=True),
                1,
            ),
            "pivlab, old": (
                f"PIVlab by W.Th. & E.J.S.\n{factors}x [m],y [m],u [m/s],v [m/s],vorticity [1/s]\n"
                + self.rows(-self.x, delimiter=",", blank=np.nan, by_column=True),
                1,
            ),
            "pivlab, bare": (self.rows(types, delimiter=",", by_column=True), 1),
            "pivlab, tecplot": (
                f"# PIVlab by W.Th.\n# {factors}# x [m] y [m] u [m/frame] v [m/frame] isNaN?\n"
                f'TITLE = "PIVlab frame: 1"\nVARIABLES = "x", "y", "u", "v", "isNaN"\n{zone}'
                + self.rows(self.bad, blank=0),
                1,
            ),
            "davis": (
                '#DaVis 8.1.6 2D-vector 32 3 4 "" "mm" "" "mm" "velocity" "m/s"\n'
                + self.rows(delimiter="\t", blank=0).replace(".", ","),
                1e-3,
            ),
            "davis, tecplot": (
                f'VARIABLES = "x [mm]", "y [mm]", "Vx [m/s]", "Vy [m/s]", "V [m/s]", "isValid"\n{zone}'
                + self.rows(np.hypot(self.u, self.v), ~self.bad),
                1e-3,
            ),
            "dantec": (
                ">>*HEADER*<<\nGridSize:{Width=4, Height=3}\nTimeStamp:0.25\n>>*DATA*<<\n"
                "x,y,x (pix)[pix],y (pix)[pix],x (mm)[mm],y (mm)[mm],U[m/s],V[m/s],Status\n"
                + self.rows(self.bad, delimiter=",", before=(self.x // 1.5, self.y // 2.5, 8 * self.x, 8 * self.y)),
                1e-3,
            ),
            "dantec, words": (
                '>>*HEADER*<<\nTimeStamp:#3, 250 ms\n>>*DATA*<<\n"X (m)[m]","Y '
                '(m)[m]","U[m/s]","V[m/s]","Status[-]"\n'
                + self.rows(self.flags(77, 88), delimiter=",").replace(",77", ',"Valid"').replace(",88", ',"Rejected"'),
                1,
            ),
            "dantec, tecplot": (
                'TITLE="DynamicStudio Exported Data"\nVARIABLES="Status" "X (m)[m]" "Y (m)[m]" "U[m/s]" '
                '"V[m/s]"\n' + zone + self.rows(before=[self.flags(16, 1)]),
                1,
            ),
            "pivview": (
                "# Software: PIVview\n# var 1: 'x' - X in [mm]\n# var 3: 'u' - X in [m/s]\n"
                f"variables = x y u v flag\n{zone}" + self.rows(self.flags(3, 2)),
                1e-3,
            ),
            "table": (
                "X (µm);Y (µm);U (m/s);V (m/s)\n" + self.rows(delimiter=";", blank=np.nan).replace(".", ","),
                1e-6,
            ),
            "table, row of units": (
                "x,y,u,v,valid\ncm,cm,m/s,m/s,-\n" + self.rows(~self.bad, delimiter=","),
                1e-2,
            ),
        }

    def vc7(self, packing=0, nx=4):
        """Format 3, with the vectors spread over the candidates that their choices select."""
        choice = self.flags(np.arange(12) % 5 + 1, 0)
        planes = np.full((10, 12), 99, "<f4")
        planes[0], first = choice, 2 * np.clip(choice, 1, 4) - 1
        planes[first, np.arange(12)], planes[first + 1, np.arange(12)] = self.u / 2, -self.v / 2
        records = [
            (1, b"0.1875 -0.5\0mm\0\0"),
            (2, b"-0.3125 6.375\0mm\0\0"),
            (3, b"1 0\0pixel\0\0"),
            (4, b"2 0\0m/s\0velocity\0"),
        ]
        records += [(6, b"FrameDt0=40 us"), (6, b"AcqTimeSeries0=1500 \xb5s"), (0, b"")]
        header = struct.pack("<4h4i2h", 0, packing, 3, 0, nx, 3, 1, 1, 0, 8).ljust(256, b"\0")
        return (
            header + planes.tobytes() + b"".join(struct.pack("<2I", kind, len(text)) + text for kind, text in records)
        )


def pytest_generate_tests(metafunc):
    if "text_format" in metafunc.fixturenames:
        texts = Sample().texts()
        metafunc.parametrize("text_format", texts.values(), ids=list(texts))


@pytest.fixture(autouse=True)
def options_spelled_as_flags():
    with spelling(as_flag):
        yield


@pytest.fixture
def sample():
    return Sample()


@pytest.fixture
def save(tmp_path):
    def save(content, name="données 1.any"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def load():
    def load(paths, **options):
        data = open_data(paths, ReadOptions(**options))
        return pv.wrap(data) if hasattr(data, "IsA") else data

    return load
