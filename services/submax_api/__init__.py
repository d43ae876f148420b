"""The HTTP API and the console. It never solves."""
