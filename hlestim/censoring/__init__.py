"""Censoring schemes, life data, and the canonical form that every input is turned into."""
