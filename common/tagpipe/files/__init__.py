"""Bytes in and out: the reader, encodings, tables, atomic writes, the model container."""
