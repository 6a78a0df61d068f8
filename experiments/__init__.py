"""Experiments, their statistics and reports, and the command line."""
