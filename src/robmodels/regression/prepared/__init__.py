"""A regression's data as estimators take it, and the estimate that they give back."""
