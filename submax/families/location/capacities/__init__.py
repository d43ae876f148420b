"""Facility location in which each site holds only so much demand. An item is called a site here."""
