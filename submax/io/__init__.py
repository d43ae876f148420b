"""Reading what callers give: `files` turns bytes into tables and arrays, and `fields` checks those for their use."""
