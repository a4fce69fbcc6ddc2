"""What the filters compute. It needs SciPy and Python 3.10 but not ParaView, so it can run in a child process."""
