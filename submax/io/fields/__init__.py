"""Checks what callers pass. The library and the service both come through here, and nothing here compiles."""
