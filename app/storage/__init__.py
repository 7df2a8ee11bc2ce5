"""The database: its tables, its connections, and the binary form of arrays."""
