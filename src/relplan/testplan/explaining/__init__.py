"""Says why a plan runs or skips a test, and what forcing the test in would cost.

It works from the plan alone, so it can explain any stored release.
"""
