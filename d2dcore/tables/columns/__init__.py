"""Tables of text: finding their columns, and reading numbers and times from them."""
