"""Summaries, tables and what all plots share."""
