"""How a run can end early for a reason other than bad input."""


class RunError(RuntimeError):
    """Seasons failed, the disk filled, or the scheduler went away. Finished seasons are kept."""
