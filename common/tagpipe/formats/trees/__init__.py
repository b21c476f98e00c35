"""Constituency trees, and PropBank's roles over them."""
