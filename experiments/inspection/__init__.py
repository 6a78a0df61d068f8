"""What `reservelab check` understood of a file."""
