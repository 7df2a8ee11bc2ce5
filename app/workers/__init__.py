"""The processes that solve, so that the event loop never does."""
