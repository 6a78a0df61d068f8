"""Show a run at a glance: its summary tables, and the short table and warnings that need nothing more."""
