"""Prefect: the nightly flow, its schedule and its artifacts."""
