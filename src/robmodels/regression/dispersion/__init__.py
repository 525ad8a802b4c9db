"""Estimators that minimise a dispersion of ranked residuals."""
