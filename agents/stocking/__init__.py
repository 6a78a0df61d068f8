"""How much fuel generators hold for a season, and what they ask for burning it. See docs/investment.md."""

from market.compiled import forget_if_older

forget_if_older(
    __file__,
    "market/limits.py",
    "market/compiled.py",
    "market/real_time/kernel.py",
    "market/real_time/merit_order.py",
    "agents/tank.py",
)
