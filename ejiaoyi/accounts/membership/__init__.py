"""The register of market members: entry, changes and exit, their staff, bonds and arrears.

`applications` is the one procedure that every entry, change and exit follows. What is applied for is a
`matters.Matter`.
"""
