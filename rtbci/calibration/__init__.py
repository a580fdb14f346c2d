"""Fitting a model to cued recordings, and scoring it."""
