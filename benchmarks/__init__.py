"""Each job beside what a user would do instead. Run `make bench`."""
