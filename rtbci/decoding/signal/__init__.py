"""The first stages: filters, bad electrodes, and alignment to the ordinary EEG."""
