"""The service: HTTP, keys, database, workers and console."""
