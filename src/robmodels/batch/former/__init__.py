"""Opens format 1, the pickles of release 0.1.0."""
