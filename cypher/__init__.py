"""The schema, the statements that the store runs, recipes and a sample network."""
