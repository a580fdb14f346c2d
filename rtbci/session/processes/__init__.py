"""Other rtbci commands as child processes, and ending them."""
