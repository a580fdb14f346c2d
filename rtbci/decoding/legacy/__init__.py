"""What only models of formats 1 and 2 need, so that they decide as they always did."""
