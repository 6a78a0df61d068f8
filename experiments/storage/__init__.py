"""A results folder: who may write it, its finished units of work, and the files that are made from them."""
