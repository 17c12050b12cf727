"""Run the pipeline notebooks, from a configuration to its appendix."""
