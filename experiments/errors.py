"""Define the error with which a run ends early for a reason other than bad input."""


class RunError(RuntimeError):
    """Seasons failed, the disk filled, or the scheduler went away. Finished seasons are kept."""
