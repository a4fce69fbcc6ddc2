"""Load the plugin from a file, as Manage Plugins does, and open the state file of the first release."""

import sys

from paraview import simple as pv
from saving import finish, save, snap

pv.LoadPlugin(sys.argv[2])
pv.LoadState(sys.argv[3])
for name in ("reader", "pressure", "correction", "integral", "forces", "comparison"):
    snap(name, pv.FindSource(name), 0.1)
save("package", file=sys.modules["vtkhhd"].__file__)
finish()
