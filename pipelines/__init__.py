"""The Make pipelines that users run."""
