"""f(S) = log det(I + K_S / noise). A gain is log(1 + residual), the variance that the members leave unexplained."""
