"""The distribution of one sample, or of each group."""
