"""Time, memory, threads and compiling: all that the solver knows of the machine."""
