"""The Make pipelines, and the corpus preparation and reports that they run."""
