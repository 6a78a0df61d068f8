"""Linear and mixed-integer programs, and how they are solved. It knows nothing of markets."""
