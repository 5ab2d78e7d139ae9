"""Plans the next accelerated test.

`space` lists the tests that a study allows. `by_variance` and `by_cost` search them, and
`assessment` says what to expect of the one that is chosen.
"""
