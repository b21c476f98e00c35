"""One short module for each command: flags, then one call into the library."""
