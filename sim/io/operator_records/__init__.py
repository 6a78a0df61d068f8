"""Readers of the files from which `reservelab requirements` sets a month's quantities."""
