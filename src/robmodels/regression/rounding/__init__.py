"""Responses that were rounded before they were reported."""
