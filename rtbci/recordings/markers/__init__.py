"""Markers out of trigger channels, columns and streams, whatever the format."""
