"""Users' files and the ledger that keeps their records."""
