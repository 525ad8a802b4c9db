"""The schemes from which a regression's errors, tests and intervals may come."""
