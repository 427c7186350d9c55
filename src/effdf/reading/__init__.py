"""A user's file in, typed columns out. `table.open_table` is the way in.

`formats` turns bytes into cells, and `cells` turns those into values. `checks` holds all that is
inferred and not stated, and `inputs` what each command needs from a table. The modules here may
import the formulas and the first three.
"""
