"""The Stock Synthesis model, version 3.30."""
