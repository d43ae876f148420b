"""The `submax` command."""
