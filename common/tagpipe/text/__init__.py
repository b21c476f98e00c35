"""Strings, tokens, sentences, offsets, scripts and languages."""
