"""Learning from catches where each species' grounds are by season, and which water paid. See docs/learning.md."""
