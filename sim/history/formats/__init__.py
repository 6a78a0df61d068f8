"""One module for each publisher's layout of hourly history."""
