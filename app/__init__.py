"""The service, the commands and the file formats."""
