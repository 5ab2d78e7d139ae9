"""Learns from the log how likely each test is to fail next, and notices when that changes."""
