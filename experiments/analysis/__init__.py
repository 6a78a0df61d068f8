"""Figures that are worked out from a study or its results, beyond the metrics of every run."""
