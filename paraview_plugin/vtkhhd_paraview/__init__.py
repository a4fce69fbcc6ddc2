"""ParaView's side of vtkhhd: panels, time steps and ranks. `vtkhhd_plugin.py` loads it.

Outside `work`, this package must load in any ParaView: on Python 3.9, and without SciPy.
"""
