"""The web console: `pages` serves it, and `report` adds what the job's page cannot get from the other routes."""
