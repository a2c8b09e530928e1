"""How often the intervals cover the truth, and how often the goodness-of-fit test rejects it."""
