"""Each folder holds all that knows one kind of problem: its oracles, evaluator, objectives, searches and bounds."""
