"""Readers of history files as they are published. `kinds` lists them, and `sim.history` joins the results."""
