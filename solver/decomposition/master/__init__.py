"""The Dantzig-Wolfe master: the LP that mixes the units' schedules, and column generation over it."""
