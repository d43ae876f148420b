"""Real servers for the tests and the service benchmarks, each on loopback and in a folder of its own."""
