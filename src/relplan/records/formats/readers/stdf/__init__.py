"""STDF V4, the binary log of chip testers. `reader` joins its `results` to its `parts`."""
