"""The default censored estimator."""
