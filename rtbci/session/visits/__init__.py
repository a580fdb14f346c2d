"""People, their visits, and the files in their folders."""
