"""`rtbci forward`: a subscriber that passes the decisions on. Start at `loop.py`."""
