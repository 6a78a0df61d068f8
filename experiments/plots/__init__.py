"""Plots, as functions that return Matplotlib figures. None touches pyplot's state."""
