"""How a regression's errors depend on each other, and their laws."""
