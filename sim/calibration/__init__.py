"""Fitting the season generator to histories."""
