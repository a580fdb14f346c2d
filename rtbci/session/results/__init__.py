"""Results from the recordings of visits: a table for each run, and the report of a course."""
