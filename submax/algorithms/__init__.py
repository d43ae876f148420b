"""The algorithms, each written once for every oracle. Each leaves its answer in the `Search` that it is given."""
