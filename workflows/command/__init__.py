"""From a command line to a sweep."""
