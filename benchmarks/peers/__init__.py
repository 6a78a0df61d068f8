"""The same problems, as a user of another package would solve them. They need the extra `bench`."""
