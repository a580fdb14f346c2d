"""Recordings: readers, channel names, markers and the session recorder."""
