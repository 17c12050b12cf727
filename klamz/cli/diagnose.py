"""Commands that test a fit."""
