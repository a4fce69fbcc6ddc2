"""The Python functions: PyVista datasets in, PyVista datasets out."""
