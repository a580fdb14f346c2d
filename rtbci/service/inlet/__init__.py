"""From LSL: finding and choosing streams, their samples, clocks and markers."""
