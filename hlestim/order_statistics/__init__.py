"""Moments, plotting positions and random samples of what a scheme observes."""
