"""Kendall's test of a trend, and its slope."""
