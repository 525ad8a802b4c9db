"""Rank regression for complete data."""
