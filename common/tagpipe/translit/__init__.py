"""Readings of Chinese characters, and transliteration."""
