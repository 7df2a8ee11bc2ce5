"""Plans over many steps."""
