"""Frequency after the sudden loss of generation, and the response that it takes to arrest it."""
