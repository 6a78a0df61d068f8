"""Market designs as data: their file format, the presets, and the rules that set requirements."""
