"""Co-optimised clearing of energy and reserves, and the operator's commitment after it."""
