"""A title's name and category, filled columns, corrections and the review page."""
