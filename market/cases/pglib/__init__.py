"""Unit-commitment benchmarks in the pglib-uc format."""
