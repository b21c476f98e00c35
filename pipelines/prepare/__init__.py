"""The public corpora, turned into the files that the pipelines read."""
