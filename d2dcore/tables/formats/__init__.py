"""From a file of any format to tables of text."""
