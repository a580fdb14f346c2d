"""Features of resting EEG that went with later performance (Kang et al. 2021)."""
