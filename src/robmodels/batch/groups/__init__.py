"""The parts of ``fit_by``. docs/many-series.md describes it."""
