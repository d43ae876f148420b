"""Large facility location, seen as the p-median problem: pick items so that the clients' total distance is least."""
