"""The shared tagger, templates, the CRF and scoring."""
