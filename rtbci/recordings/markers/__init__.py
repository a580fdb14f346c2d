"""Where a file keeps its markers: in trigger channels, columns or BIDS tables."""
