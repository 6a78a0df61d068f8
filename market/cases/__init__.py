"""Small markets that stand alone: one-hour files, the papers' examples and pglib-uc instances."""
