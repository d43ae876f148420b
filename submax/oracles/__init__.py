"""The set functions, one to a file: its data, its class, its exact value, and the family that searches it."""
