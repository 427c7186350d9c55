"""All that is inferred from a table and not stated by the user, with one module for each check.

In the plain reading, every row is data and every column means what its name says. It stands unless
the file contradicts it, by its own numbers or by an outright label. Layout alone changes nothing.
A check records each departure in `source.Departures`, and docs/guides/files.md lists them all.
Checks are called from `table`, or from the module of `inputs` whose command needs them.

Of the other sub-packages of `reading`, it may import `formats` and `cells`.
"""
