"""Power systems: their file format, the built-in ones, and reading and writing users' folders."""
