"""Layers and their optimiser."""
