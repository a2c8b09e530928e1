"""Monte Carlo studies, scheme search and model comparison."""
