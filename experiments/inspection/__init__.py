"""Answer questions about files: what `check` understood, why a price was so, and how two runs differ."""
