"""A check of each day's solution against the physics and the rules, independent of what found it."""
