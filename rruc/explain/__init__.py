"""Why a unit is where it is, in an operator's words."""
