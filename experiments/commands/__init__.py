"""Hold the commands: a module with a function `command` is one, by its own name.

That function's docstring is the command's help. Each imports its solvers and plots only when it runs.
"""
