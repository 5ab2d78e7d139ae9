"""Takes the inbox's files into the ledger.

`inbox` finds the finished files, `routing` reads each for its product or study, `triage` takes or
refuses it, `admission` lets in the rows whose names are known, and `recording` writes the entry.
`pulling` makes such files of a database's new rows, among them its `late_rows`.
"""
