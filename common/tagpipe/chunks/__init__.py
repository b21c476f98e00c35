"""Refined tags, semantic classes, functional noun phrases."""
