"""Accelerated life testing."""
