"""Work out figures from a study or its results, beyond the metrics of every run."""
