"""From what a user asks for to the seasons that must be simulated. Nothing here simulates or writes."""
