"""What node and medium share: the schemas, the framing and the addresses.

The frames are the public interface; docs/wire.md describes them.
"""

__all__: list[str] = []

LINK_VERSION = 1
