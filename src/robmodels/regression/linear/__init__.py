"""What the models and results of all linear regressions share."""
