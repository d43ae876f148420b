"""Large facility location as the p-median problem, solved without the matrix of all pairs."""
