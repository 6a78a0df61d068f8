"""Manage a results folder: who may write it, its finished units of work, and the files made from them."""
