"""The KLAMZ delay-difference model. Read growth, catch and dynamics first, and model last."""
