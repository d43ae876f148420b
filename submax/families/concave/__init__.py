"""Concave functions of totals: `feature_based`, and coverage with probabilities."""
