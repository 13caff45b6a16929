"""What a user may set. To add a parameter, give it one entry in `table.py`.

Its flag, its checks, its control on the tuners and its row in the manual all follow from that.
"""
