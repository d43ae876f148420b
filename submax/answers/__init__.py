"""From a table to a request, and from a result back to the table's rows. Nothing here solves or compiles."""
