"""From survey catch rates and landings by region to the inputs of a model."""
