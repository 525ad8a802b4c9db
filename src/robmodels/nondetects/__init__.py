"""Summaries, comparisons and trend tests of values with detection limits."""
