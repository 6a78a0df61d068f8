"""What a clearing is given: the fleet, its cost curves, offers, bids and requirements."""
