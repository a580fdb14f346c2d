"""The session's EEG: where it comes from, and how good it is."""
