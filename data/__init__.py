"""The list of public corpora, and the model-written samples."""
