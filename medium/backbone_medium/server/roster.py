"""Which connection plays each node, and what it is told as the node powers up and the run ends."""

from collections.abc import Callable

from backbone_medium.rounds.session import Session
from backbone_medium.server.connection import Connection
from backbone_proto.link_pb2 import Knowledge, Stop, Welcome

CANNOT_REBOOT = (
    "this run reboots it, but its Hello does not say `reboots`: it needs a newer release, "
    "or a run with no --boot after its --crash"
)


class Roster:
    """A node that keeps the rules gets its Stop only when the run ends, even if its own part is
    over. So whatever supervises the nodes may take the first exit as the end of the run.
    """

    def __init__(
        self, session: Session, knowledge: Callable[[int], Knowledge], lockstep: bool
    ) -> None:
        self.playing: dict[int, Connection] = {}
        self.frozen: dict[int, Connection] = {}  # given up for dead, but they may yet speak
        self._session = session
        self._knowledge = knowledge
        self._lockstep = lockstep

    def seat(self, node: int, connection: Connection) -> bool:
        """Whether it takes the place of a connection that was playing the node."""
        was_played = node in self.playing
        before = self.playing.pop(node, None) or self.frozen.pop(node, None)
        if before and before is not connection:
            before.stop(Stop.REFUSED, "another process has joined with this id")
        self.playing[node] = connection
        return was_played

    def unseat(self, node: int) -> bool:
        """Whether a connection was playing the node."""
        self.frozen.pop(node, None)
        return self.playing.pop(node, None) is not None

    def will_reboot(self, node: int) -> bool:
        """Whether the node is due to boot again, and its connection can take that."""
        return self._session.will_boot(node) and self.playing[node].reboots

    def welcome(self, node: int) -> str | None:
        """Power a node up, or say why it cannot be."""
        connection = self.playing.get(node)
        if connection is None:
            return "its process was gone when it was due to boot"
        if connection.is_welcomed and not connection.reboots:
            connection.stop(Stop.REFUSED, CANNOT_REBOOT)
            return CANNOT_REBOOT
        welcome = Welcome(
            id=self._session.names.ids[node],
            knowledge=self._knowledge(node),
            lockstep=self._lockstep,
            reactive=True,
            boot_round=self._session.clock.now,
        )
        connection.welcome(welcome)
        return None

    def stop_all(self, error: BaseException | None) -> list[Connection]:
        session, everyone = self._session, self.frozen | self.playing
        for node, connection in everyone.items():
            if node in session.reports:
                connection.stop(Stop.FINISHED)
            elif node in session.dropped:
                cause = session.dropped[node][1]
                connection.stop(Stop.CRASHED, f"this node was switched off: {cause}")
            elif error is None:
                connection.stop(Stop.FINISHED, "the run's time is up")
            else:
                connection.stop(Stop.ABORTED, str(error))
        return list(everyone.values())
