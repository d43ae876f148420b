"""Places in tables: geometries, coordinate systems, and signs that coordinates are not what they seem."""
