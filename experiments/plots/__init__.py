"""Draw results as Matplotlib figures, without touching pyplot's state.

The report prints the "Caption:" that ends a plot's docstring above that plot.
"""
