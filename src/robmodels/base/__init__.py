"""Errors, warnings and checks on options, which every other layer uses."""
