"""Speed, growth and trustworthiness beside other tools: ``python -m benchmarks.speed``."""
