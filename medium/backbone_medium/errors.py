"""The errors that the medium raises. Their messages are written for the user."""


class MediumError(Exception):
    """The root of them all."""


class WindowError(MediumError):
    """A node asked for something that the model forbids."""


class RunAborted(MediumError):
    """The run cannot go on. The message names the node, if one is to blame."""


class TooDenseError(MediumError):
    """The network has more links than the medium takes."""


class ListenError(MediumError):
    """The address cannot be used."""


class TraceError(MediumError):
    """The file is not a trace that this release can read."""
