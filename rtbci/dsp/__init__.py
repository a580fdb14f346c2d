"""Causal signal processing with carried state."""
