"""What each unit is doing, and why."""
