"""The public interface, in plain strings and lists. Import its names from `tagpipe`."""
