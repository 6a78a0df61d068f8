"""A reduced market of four periods a day, fast enough to value stocks over many seasons."""
