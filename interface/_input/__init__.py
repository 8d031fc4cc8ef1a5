"""From a caller's values to checked ones, and doubts about them."""
