"""Recurrence quantification. Imports nothing else of rtbci."""
