"""Which tests run in each chamber period, and in what order."""
