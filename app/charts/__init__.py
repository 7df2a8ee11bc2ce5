"""History and plans, thinned for charts."""
