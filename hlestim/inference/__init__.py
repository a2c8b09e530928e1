"""Intervals, prediction and goodness of fit, from a batch kernel or from the likelihood."""
