"""VTK datasets to arrays and back. Uses vtkmodules alone, so that it runs inside ParaView."""
