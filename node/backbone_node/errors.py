"""The root of the errors that this package defines.

The functions that a board calls raise only ValueError, TypeError and OSError, as they document.
"""


class NodeError(Exception):
    pass
