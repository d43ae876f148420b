"""One file to a revision. A released revision is never edited."""
