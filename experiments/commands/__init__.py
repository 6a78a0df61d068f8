"""A module with a `command` is one, by its own name. Each imports its solvers and plots only when it runs."""
