"""Sentence pairs: the pairs stream, word links, translation memories and glossaries."""
