"""One period at a time, and the history of them."""
