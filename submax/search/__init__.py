"""What algorithms work with: the best set and bound so far, a selection, a queue of its candidates, and moves."""
