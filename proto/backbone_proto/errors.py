"""The errors that this package raises. Their messages are written for the user."""


class ProtoError(Exception):
    """The root of them all."""


class FrameError(ProtoError):
    """The peer's bytes are not a frame that this end accepts."""


class AddressError(ProtoError):
    """The text is not an address."""


class TokenError(ProtoError):
    """The shared token cannot be read. The message never holds it."""
