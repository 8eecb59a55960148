"""Who may join a run, and as which node."""

import hmac
from collections.abc import Callable, Sequence

from backbone_medium.server.connection import Connection
from backbone_proto import LINK_VERSION
from backbone_proto.link_pb2 import Hello

HELLO_TIMEOUT_S = 10.0
UNIDENTIFIED_LIMIT = 64  # connections that have not said Hello, beyond one for each absent node
FREE_ID_WAIT_S = 5.0


class Admission:
    """Calls `admit(connection, node, hello)` for each connection that is given an id.

    A node that names no id could take that of one that is about to join. So it waits until there
    are enough like it to take every id left, or until nobody has joined for a while.

    With `may_rejoin`, an id is free again once its node has left. Naming one that is taken is then
    allowed too, since a host that lost its power leaves its old connection open.
    """

    def __init__(
        self,
        ids: Sequence[str],
        token: str,
        admit: Callable[[Connection, int, Hello], None],
        may_rejoin: bool,
    ) -> None:
        self.absent = dict.fromkeys(range(len(ids)))  # a set that keeps its order
        self._node_of_id = {node_id: node for node, node_id in enumerate(ids)}
        self._token = token.encode()
        self._admit = admit
        self._may_rejoin = may_rejoin
        self._unidentified: dict[Connection, float] = {}  # and since when, oldest first
        self._without_id: dict[Connection, Hello] = {}

    @property
    def connections(self) -> list[Connection]:
        return [*self._unidentified, *self._without_id]

    @property
    def has_anonymous(self) -> bool:
        return bool(self._without_id)

    def release(self, node: int) -> None:
        if self._may_rejoin:
            self.absent[node] = None

    def add(self, connection: Connection, now_s: float) -> None:
        self._unidentified[connection] = now_s
        if len(self._unidentified) > len(self.absent) + UNIDENTIFIED_LIMIT:
            next(iter(self._unidentified)).refuse("too many connections have not said Hello")

    def remove(self, connection: Connection) -> None:
        self._unidentified.pop(connection, None)
        self._without_id.pop(connection, None)

    def on_hello(self, connection: Connection, hello: Hello) -> None:
        if refusal := self._refusal(connection, hello):
            connection.refuse(refusal)
            return
        del self._unidentified[connection]
        if hello.id:
            self._give_id(connection, self._node_of_id[hello.id], hello)
        else:
            self._without_id[connection] = hello
        if len(self._without_id) >= len(self.absent):
            self.give_free_ids()

    def give_free_ids(self) -> None:
        without_id, self._without_id = self._without_id, {}
        for connection, hello in without_id.items():
            if self.absent:
                self._give_id(connection, next(iter(self.absent)), hello)
            else:
                connection.refuse("no id is free")

    def refuse_silent(self, now_s: float) -> None:
        for connection, since_s in list(self._unidentified.items()):
            if now_s > since_s + HELLO_TIMEOUT_S:
                cause = f"no Hello came within {HELLO_TIMEOUT_S:g} s"
                connection.refuse(connection.with_unfinished(cause))

    def _refusal(self, connection: Connection, hello: Hello) -> str | None:
        if connection in self._without_id:
            return "a second Hello came"
        if hello.version != LINK_VERSION:
            return f"the node speaks version {hello.version}, not {LINK_VERSION}"
        if self._token and not hmac.compare_digest(hello.token.encode(), self._token):
            return "the token is missing or wrong"
        if hello.id and hello.id not in self._node_of_id:
            return f"no node has the id {hello.id!r}"
        if hello.id and self._node_of_id[hello.id] not in self.absent and not self._may_rejoin:
            return f"the id {hello.id!r} is taken"
        return None

    def _give_id(self, connection: Connection, node: int, hello: Hello) -> None:
        self.absent.pop(node, None)
        self._admit(connection, node, hello)
