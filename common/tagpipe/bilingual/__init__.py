"""Readings, transliteration, link confidence, segmentation repair."""
