"""Tables with a row for each unit: fleet tables in and out, and PJM's offers."""
