"""One reader for each family of files. Each gives `Contents`, for `reading` to settle."""
