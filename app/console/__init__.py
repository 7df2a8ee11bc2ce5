"""The operator console: a web page that uses only the public API."""
