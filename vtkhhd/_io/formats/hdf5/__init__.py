"""NetCDF and HDF5, and the programs that write them."""
