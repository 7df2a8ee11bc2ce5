"""The transmission network in the DC approximation: flows, shift factors and N-1 screening."""
