"""Plans over many steps: price, relax, round, dispatch."""
