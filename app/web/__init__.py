"""What every route shares: the application, its middleware, errors, logs and metrics."""
