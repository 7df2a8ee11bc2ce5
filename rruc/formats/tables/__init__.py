"""CSV and xlsx as rows under a header, whatever they are about."""
