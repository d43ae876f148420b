"""f(S) = Σⱼ wⱼ φ(Σᵢ xᵢⱼ) for a concave φ: `feature_based`, and `coverage` with probabilities."""
