"""Configurations and tables in, validated objects out. Nothing else in klamz parses a file."""
