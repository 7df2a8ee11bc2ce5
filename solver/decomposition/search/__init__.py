"""From the relaxation to a plan: diving, branch and bound, and large-neighbourhood search."""
