"""Heads, transforms, grammar, chart, bracket scoring."""
