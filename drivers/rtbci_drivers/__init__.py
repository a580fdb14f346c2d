"""Acquisition nodes: programs that put EEG on LSL."""
