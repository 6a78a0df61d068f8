"""How much fuel generators hold for a season, and what they ask for burning it. See docs/investment.md."""

from market.compiled import forget_if_older

forget_if_older(__file__, "market/limits.py", "market/real_time/kernel.py", "agents/tank.py")
