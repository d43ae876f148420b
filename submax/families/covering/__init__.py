"""Coverage, and the set cover problem, to which `reach` and `k_center` reduce."""
