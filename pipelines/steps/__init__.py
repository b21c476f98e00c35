"""Steps of the users' pipelines that are no tool of their own."""
