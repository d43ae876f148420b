"""What every family is handed: the interfaces that it implements, the incumbent and bound, the queue and moves."""
