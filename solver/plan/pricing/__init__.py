"""The pricing subproblem: one unit's best schedule at given prices, by dynamic programming."""
