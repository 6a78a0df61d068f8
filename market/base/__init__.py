"""What every other part uses: array types, errors, file schemas, tolerances and compilation."""
