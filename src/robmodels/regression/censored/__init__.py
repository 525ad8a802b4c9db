"""Regression for a response with detection limits."""
