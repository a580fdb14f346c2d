"""Offline statistics and reports. Only this package may look ahead in time."""
