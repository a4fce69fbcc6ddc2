"""Named arrays, shared by the MATLAB, NetCDF and HDF5 formats."""
