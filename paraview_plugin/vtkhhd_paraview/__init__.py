"""ParaView's side of vtkhhd: panels, time steps and ranks. `vtkhhd_plugin.py` loads it."""
