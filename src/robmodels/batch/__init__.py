"""Work on whole fits: comparing them, and loading saved ones."""
