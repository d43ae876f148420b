"""Making an answer better and proving how good it is: `auto`'s fixed effort, and `improve`."""
