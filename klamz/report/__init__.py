"""The assessment appendix: its text, figures and tables, and the files it is written to."""
