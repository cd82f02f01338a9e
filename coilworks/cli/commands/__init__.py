"""Each module here is a command: the function that bears the module's name.

``--help`` imports them all, so they import the engine inside that function.
"""
