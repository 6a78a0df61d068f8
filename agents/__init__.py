"""The market's participants, and the economics by which they decide."""
