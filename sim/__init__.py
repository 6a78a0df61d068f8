"""Power systems, their weather and fuel, and the model whose step is one day."""
