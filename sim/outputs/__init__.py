"""What a simulated season yields: its metrics and its tables."""
