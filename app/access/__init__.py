"""Who may call: keys, roles and rates."""
