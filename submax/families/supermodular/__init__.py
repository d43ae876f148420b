"""Functions whose items are worth more together: hypergraphs, and powers of a sum."""
