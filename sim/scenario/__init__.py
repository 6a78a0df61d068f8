"""All that is random in a season: forecasts, outages, real-time draws and stress events."""
