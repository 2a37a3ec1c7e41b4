"""Steered codebooks: a block tracks R, the number of messages left, instead of its energy.

Each stage splits R among the amplitudes by a row of shares, and R itself chooses the row: a flatter
one while many messages are left for the stages that remain, and a more peaked one when few are.
"""
