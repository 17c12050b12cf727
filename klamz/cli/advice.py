"""Commands for projections and catch advice."""
