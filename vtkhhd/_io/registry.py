"""The formats that can be read, in the order in which they are tried."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType


@dataclass(frozen=True)
class Format:
    """A file format. Content decides which one a file has; the extensions serve file dialogs.

    Its module has `recognise(source) -> bool`, which looks only at the start of the file, and
    `read(source)`, which gives a Table, a list of them (one an instant), a dataset or a Series.
    It may have `stated_time(source)`, a quick look at a file's time, and `read_together(sources)`
    where the files of a recording depend on each other.
    """

    name: str
    home: str  # its module under formats/
    title: str
    extensions: tuple[str, ...]
    native_to_paraview: bool = False

    @property
    def module(self) -> ModuleType:
        return import_module(f".formats.{self.home}", __package__)


FORMATS = (
    Format("vtk-series", "vtk.series", "VTK series", ("pvd", "series"), True),
    Format("vtk-xml", "vtk.xml", "VTK XML", ("vtp", "vtu", "vti", "vtr", "vts", "vtm"), True),
    Format("vtk-legacy", "vtk.legacy", "VTK legacy", ("vtk",), True),
    Format("surface", "surface", "Surface", ("stl", "obj", "ply"), True),
    Format("mesh", "mesh", "Mesh", ("msh", "xdmf", "su2", "med", "cgns", "exo", "inp"), True),
    Format("matlab", "matlab.reading", "MATLAB", ("mat",)),
    Format("netcdf-hdf5", "hdf5.reading", "NetCDF or HDF5", ("nc", "h5", "hdf", "hdf5")),
    Format("numpy", "numpy_files", "NumPy", ("npz", "npy")),
    Format("excel", "excel", "Excel", ("xlsx", "xlsm")),
    Format("davis-vc7", "davis.vc7", "DaVis VC7", ("vc7",)),
    Format("tsi", "tsi", "TSI Insight", ("vec", "v3d")),
    Format("tecplot", "tecplot.reading", "Tecplot ASCII", ("dat", "tec", "plt")),
    Format("davis-text", "davis.text", "DaVis text", ("txt",)),
    Format("dantec", "dantec", "Dantec DynamicStudio", ("csv", "txt")),
    Format("foam-raw", "openfoam.raw", "OpenFOAM raw", ("raw",)),
    Format("openptv", "openptv", "OpenPTV", ()),
    Format("pivlab", "pivlab", "PIVlab text", ("txt",)),
    Format("openlpt", "openlpt", "OpenLPT", ("csv", "txt")),
    Format("myptv", "myptv", "MyPTV", ()),
    Format("openpiv", "openpiv", "OpenPIV", ("txt", "vec")),
    Format("table", "table", "Table", ("csv", "tsv", "txt", "dat")),
)
