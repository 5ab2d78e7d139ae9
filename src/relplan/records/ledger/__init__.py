"""The append-only store of everything that was delivered. docs/ledger.md gives its format."""
