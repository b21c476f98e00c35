"""One module for each stream that the tools read and write."""
