"""The censored log-likelihood, its maximum and its Taylor expansion."""
