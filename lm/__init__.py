"""N-gram language models.

The files here hold the back-off model itself. Each folder is one stage of making or storing one.
"""
