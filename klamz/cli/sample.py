"""The command that samples the posterior."""
