"""Which connection plays each node, as nodes join, boot, die and come back."""

from collections.abc import Callable

from backbone_medium.errors import RunAborted
from backbone_medium.rounds.session import Session
from backbone_medium.server.admission import Admission
from backbone_medium.server.connection import Connection
from backbone_medium.server.rules import Rules
from backbone_proto.link_pb2 import Hello, Knowledge, Stop, Welcome

_CANNOT_REBOOT = (
    "this run reboots it, but its Hello does not say `reboots`: it needs a newer release, "
    "or a run with no --boot after its --crash"
)


class Roster:
    """A node that keeps the rules gets its Stop only when the run ends, even if its own part is
    over. So whatever supervises the nodes may take the first exit as the end of the run.

    A death is the end of a node's process or link, as opposed to a mistake of the node's own.
    `forget(node)` drops what the node has heard and not yet been told.
    """

    def __init__(
        self,
        session: Session,
        knowledge: Callable[[int], Knowledge],
        rules: Rules,
        admission: Admission,
        forget: Callable[[int], None],
    ) -> None:
        self.expected = set(admission.absent)  # yet to join; round 0 waits for them
        self.playing: dict[int, Connection] = {}
        self.frozen: dict[int, Connection] = {}  # given up for dead, but they may yet speak
        self.away: set[int] = set()  # they boot as soon as they are back
        self._session = session
        self._knowledge = knowledge
        self._rules = rules
        self._admission = admission
        self._forget = forget

    def join(self, connection: Connection, node: int, hello: Hello) -> None:
        session, is_first = self._session, node in self.expected
        connection.admit(node, hello.reboots)
        self.expected.discard(node)
        if before := self.playing.get(node) or self.frozen.pop(node, None):
            before.stop(Stop.REFUSED, "another process has joined with this id")
            self._lose({node: "another process joined with its id"}, is_a_death=True)
        self.playing[node] = connection
        session.log("node_joined", node, pid=hello.pid)
        if not is_first:
            self._boot_if_away(node)
        elif node in session.clock.awaited:
            if session.will_boot(node) and not hello.reboots:
                self._refuse(node, _CANNOT_REBOOT)
            else:
                self.welcome(node)

    def welcome(self, node: int) -> None:
        """Start a node that has just been powered up."""
        self.away.discard(node)
        self._forget(node)
        connection = self.playing.get(node)
        if connection is None:
            self._lose({node: "its process was gone when it was due to boot"}, is_a_death=True)
        elif connection.is_welcomed and not connection.reboots:
            self._refuse(node, _CANNOT_REBOOT)
        else:
            welcome = Welcome(
                id=self._session.names.ids[node],
                knowledge=self._knowledge(node),
                lockstep=self._rules.lockstep,
                reactive=True,
                boot_round=self._session.clock.now,
            )
            connection.welcome(welcome)

    def leave(self, node: int, cause: str, is_a_death: bool) -> None:
        """Its connection has closed."""
        self.frozen.pop(node, None)
        if node in self.playing:
            self._unseat(node)
            self._lose({node: cause}, is_a_death)

    def fail(self, node: int, cause: str) -> None:
        """A node that is due to reboot keeps its process, to get the life it would get embedded."""
        will_reboot = self._session.will_boot(node) and self.playing[node].reboots
        if will_reboot and self._rules.survive_node_loss:
            self._lose({node: cause})
        else:
            self._refuse(node, cause)

    def give_up_on(self, nodes: list[int], cause: str) -> None:
        """They have never joined."""
        for node in nodes:
            self.expected.remove(node)
            if not self._rules.may_rejoin:
                del self._admission.absent[node]
        self._lose(dict.fromkeys(nodes, cause))

    def lose_the_silent(self, nodes: list[int]) -> None:
        causes, silence = {}, f"silent for {self._rules.node_timeout_s:g} s"
        for node in nodes:
            connection = self._unseat(node)
            causes[node] = connection.with_unfinished(silence)
            if self._rules.may_rejoin:
                self.frozen[node] = connection
            else:
                connection.stop(Stop.REFUSED, causes[node])
        self._lose(causes, is_a_death=True)

    def thaw(self, node: int) -> None:
        """A frozen node has spoken. Its frame is for a round long past, so it starts afresh."""
        connection = self.frozen.pop(node)
        if connection.reboots:
            del self._admission.absent[node]
            self.playing[node] = connection
            self._boot_if_away(node)
        else:
            connection.stop(Stop.REFUSED, "it was silent for so long that its radio went dead")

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

    def _boot_if_away(self, node: int) -> None:
        if self._session.is_held_off(node):
            self.away.discard(node)
        elif node in self.away:
            self._session.power_on(node)
            self.welcome(node)

    def _refuse(self, node: int, cause: str) -> None:
        self._unseat(node).stop(Stop.REFUSED, cause)
        self._lose({node: cause})

    def _unseat(self, node: int) -> Connection:
        self._admission.release(node)
        return self.playing.pop(node)

    def _lose(self, causes: dict[int, str], is_a_death: bool = False) -> None:
        session, rules, lost = self._session, self._rules, {}
        is_tolerated = is_a_death and rules.may_rejoin
        for node, cause in causes.items():
            is_on = session.clock.is_on(node)
            if node in session.reports or node in session.dropped or (is_tolerated and not is_on):
                continue  # one that is not running has until its next boot to come back
            lost[node] = cause
            self._forget(node)
            if is_tolerated:
                session.power_off(node, cause)
            else:
                session.drop(node, cause)
            if rules.may_rejoin and is_on:
                self.away.add(node)
        if lost and not (is_tolerated or rules.survive_node_loss):
            raise RunAborted(session.loss_message(lost))
