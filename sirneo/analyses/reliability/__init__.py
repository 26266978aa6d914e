"""Do the contacts that transmit connect some nodes?"""
