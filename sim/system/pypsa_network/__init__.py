"""A PyPSA network, as a CSV folder or a NetCDF file, turned into the files of a system."""
