"""The life of the child process, in a ParaView without SciPy."""

import os
import signal
import sys
from glob import glob

from paraview import simple as pv
from saving import finish, save, snap

from vtkhhd_paraview.child import Child

FLUID = {"Density": 2, "KinematicViscosity": 1e-3}
python = os.environ["VTKHHD_PYTHON"]
os.environ["PYTHONHOME"] = os.environ["LD_PRELOAD"] = "paraview's own"

for name, program in {"absent": "no-such-python", "lacking": sys.argv[2]}.items():
    os.environ["VTKHHD_PYTHON"] = program
    snap(name, pv.HHDPressure(Input=pv.OpenDataFile("image.vti"), Model="steady", **FLUID))
os.environ["VTKHHD_PYTHON"] = python

frames = pv.VelocimetryReader(FileName=sorted(glob("piv_*.csv")), FrameInterval=0.05)
frames.UpdatePipeline()
first = Child._running._process.pid
pressure = snap("chained", pv.HHDPressure(Input=frames, **FLUID), 0.1)
descriptors = [os.readlink(path) for path in glob(f"/proc/{first}/fd/*")]
save("process", same=Child._running._process.pid == first, descriptors=descriptors)

algorithm = pressure.GetClientSideObject()
watcher = algorithm.AddObserver(
    "ProgressEvent", lambda *_: 0.2 < algorithm.GetProgress() < 1 and os.kill(first, signal.SIGTERM)
)
snap("killed", pressure, 0.15)
algorithm.RemoveObserver(watcher)
snap("revived", pressure, 0.05)
save("last", pid=Child._running._process.pid, imported=[name for name in sys.modules if name.startswith("vtkhhd")])
finish()
os._exit(0)  # as in a crash: nothing tells the child to go
