"""One file to a published algorithm, written once for every oracle. Each takes a `Search` and returns an `Answer`."""
