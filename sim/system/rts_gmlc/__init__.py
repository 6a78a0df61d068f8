"""Reading a folder of the RTS-GMLC test system."""
