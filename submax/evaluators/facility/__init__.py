"""Each client is served by its best selected item: `facility_location`, and `coverage` of sets."""
