"""Derivatives and optimisers for batches of parameter vectors. Nothing here knows of fish."""
