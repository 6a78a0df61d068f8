"""How much fuel generators hold for a season, and what they ask for burning it.

See docs/explanation/stocks.md.
"""
