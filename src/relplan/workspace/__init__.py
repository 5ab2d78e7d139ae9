"""A workspace on disk: its parameters, lock, history and releases."""
