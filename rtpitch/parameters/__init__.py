"""What a user may set. `config.py` checks the values together, and reads the files they name.

To add a parameter, give it an entry in `table.py`, read it where it acts, and run `make docs`. Its
flag, its checks and its control on the tuners follow from the entry.
"""
