"""Replayed history: readers of files as they are published. `detect` lists them, and `replay` joins them."""
