"""Public corpora, cached models and installed tables."""
