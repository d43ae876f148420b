"""Jobs, datasets and keys: the only code that touches the database."""
