"""Market designs, day-ahead and real-time clearing, and settlement."""
