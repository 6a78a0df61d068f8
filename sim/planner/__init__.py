"""The planner's benchmark: the least social cost that any design could reach.

See docs/explanation/planner.md.
"""
