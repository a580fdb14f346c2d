"""From markers to trials. Start at `trials.py`."""
