"""Tables that the tools read at run time."""
