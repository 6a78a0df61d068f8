"""One module for each command. Each imports its solvers and plots only when it runs."""
