"""Taking a fleet back to an earlier period, and reading the periods that this withdrew."""
