"""From estimates to errors, tests and intervals."""
