"""`reach`: the cheapest set whose value reaches a target."""
