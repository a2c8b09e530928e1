"""Standard laws, one to a file."""
