"""The units, steps and overrides of a plan, as the records that its kernels share."""
