"""Fits and refits of any model. Each analysis returns tables, and draws nothing."""
