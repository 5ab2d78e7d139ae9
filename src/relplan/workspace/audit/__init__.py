"""The audit, which asks whether a release is intact, and whether its inputs recompute it."""
