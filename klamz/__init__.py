"""Stock assessment from catch and survey data to a finished appendix."""

__version__ = "0.1.0"
