"""Section builders: each turns the tables of one analysis into a part of the appendix."""
