"""Whole jobs on datasets, shared by the command, Python and ParaView. Needs vtkmodules but no PyVista."""
