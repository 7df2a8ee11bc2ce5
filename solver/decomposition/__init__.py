"""Dantzig-Wolfe decomposition, for plans and for periods with reserve products.

Each unit is priced alone, by an `Oracle` that the caller brings. `master` is the LP that joins the units, and
`search` rounds and branches.
"""
