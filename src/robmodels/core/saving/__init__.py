"""The file that `fit.save` writes. docs/saving.md describes it."""
