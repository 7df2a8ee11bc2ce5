"""The JSON of fleets, calls and answers: its validation, and its way to the solver's arrays and back."""
