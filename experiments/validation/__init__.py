"""The evidence that the model matches the papers and the real markets. See docs/validation.md."""
