"""The asyncio adapter around a session: who is late, who is lost, and when the clock moves."""

import asyncio
import socket
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from backbone_medium.errors import RunAborted, WindowError
from backbone_medium.rounds.inboxes import Arrival, Inboxes
from backbone_medium.rounds.session import Session
from backbone_medium.server.admission import FREE_ID_WAIT_S, Admission
from backbone_medium.server.connection import Connection
from backbone_medium.server.listener import BACKLOG
from backbone_medium.server.pacing import Pacer
from backbone_medium.server.roster import CANNOT_REBOOT, Roster
from backbone_proto.link_pb2 import Hello, Knowledge, Stop

# Nodes that share a processor all finish late together, which would look like silence.
THINKING_LIMIT = 64
REFUSAL_LOG_LIMIT = 1000
_TICK_S = 0.1
_LAST_WINDOWS_S = 1.0  # after an interrupt, so that no node finds its socket closed as it writes
_FAILURE_CHARACTERS = 8000
_INTERRUPTED = "the run was interrupted"


@dataclass(frozen=True)
class Rules:
    lockstep: bool = False
    join_timeout_s: float = 60.0
    node_timeout_s: float = 30.0
    survive_node_loss: bool = False
    may_rejoin: bool = False  # a process that dies is a dead radio, and one that returns boots
    is_forever: bool = False  # an interrupt is the run's proper end
    slot_s: float = 0.0  # the least wall-clock time that a round takes
    token: str = field(default="", repr=False)


class Server:
    def __init__(
        self,
        session: Session,
        knowledge: Callable[[int], Knowledge],
        rules: Rules,
        is_interrupted: Callable[[], bool],
    ) -> None:
        ids = session.names.ids
        self._session = session
        self._clock = session.clock
        self._rules = rules
        self._is_interrupted = is_interrupted
        self._admission = Admission(ids, rules.token, self._admit, rules.may_rejoin)
        self._roster = Roster(session, knowledge, rules.lockstep)
        self._expected = set(range(len(ids)))  # yet to join; round 0 waits for them
        self._away: set[int] = set()  # they boot as soon as they are back
        self._inboxes = Inboxes(session.clock)
        self._unanswered: dict[int, list[Arrival]] = {}
        self._pacer = Pacer(rules.slot_s, lambda: self._guarded(self._step))
        self._refusals_logged = 0
        self._loop = asyncio.get_running_loop()
        self._outcome: asyncio.Future[None] = self._loop.create_future()
        self._watched_s = 0.0  # counts ticks, so it stands still while the medium is held up
        self._progress_at_s = 0.0

    async def serve(self, listener: socket.socket) -> None:
        """Carry the run to its end over a bound socket, or raise RunAborted."""
        # The caller's copy stays open, so that the address looks live until it is released.
        server = await self._loop.create_server(
            lambda: Connection(self), sock=listener.dup(), backlog=BACKLOG
        )
        try:
            while not self._outcome.done():
                await asyncio.wait([self._outcome], timeout=_TICK_S)
                self._watched_s += _TICK_S
                self._guarded(self._watch)
        finally:
            self.abort(RunAborted(_INTERRUPTED))
            server.close()
            strangers = self._admission.connections
            for connection in strangers:  # it may not hold the token, so it is told nothing
                connection.stop(Stop.ABORTED, "the run is over")
            nodes = self._roster.stop_all(self._outcome.exception())
            await asyncio.gather(*(connection.closed for connection in strangers + nodes))
        self._outcome.result()

    def abort(self, error: Exception) -> None:
        if not self._outcome.done():
            self._outcome.set_exception(error)

    def give_up_on(self, node: int, cause: str) -> None:
        """A node's process has ended. If it had joined, its connection tells the rest."""
        if node in self._expected:
            self._guarded(lambda: self._give_up({node: cause}))

    def on_open(self, connection: Connection) -> None:
        if self._outcome.done():
            connection.stop(Stop.ABORTED, "the run is over")
        else:
            self._admission.add(connection, self._watched_s)

    def on_frame(self, connection: Connection, kind: str | None, body: Any) -> None:
        node, session = connection.node, self._session
        if self._outcome.done():
            return
        if node is None:
            if kind == "hello":
                self._admission.on_hello(connection, body)
            else:
                connection.refuse("the first frame must be Hello, and the next awaits Welcome")
            return
        try:
            if kind == "failure" and body.cut_off:
                connection.stop(Stop.ABORTED, body.detail)
                self._on_gone(node, body.detail[-_FAILURE_CHARACTERS:])
            elif node in self._roster.frozen:
                self._thaw(node, connection)
            elif node in session.reports or node in session.dropped:
                connection.refuse("a frame came after this node's part in the run had ended")
            elif not connection.is_welcomed:
                connection.refuse("a frame came before Welcome")
            elif kind == "window":
                session.submit(node, body)
                self._progress_at_s = self._watched_s
                if self._unanswered or not self._clock.awaited:
                    self._step()
            elif kind == "done":
                session.finish(node, body.report, body.events)
                self._step()
            elif kind == "failure":
                session.note(node, body.events)
                self._fail(node, f"its protocol failed:\n{body.detail[-_FAILURE_CHARACTERS:]}")
            else:
                connection.refuse("after Hello a frame must be Window, Done or Failure")
        except WindowError as error:
            self._fail(node, str(error))

    def on_end(self, connection: Connection, cause: str | None) -> None:
        node = connection.node
        if node is None:
            self._admission.remove(connection)
            if cause and self._refusals_logged < REFUSAL_LOG_LIMIT and not self._outcome.done():
                self._refusals_logged += 1
                self._session.log("stranger_left", cause=cause)
        elif not self._outcome.done():
            is_a_death = cause is None or connection.was_cut_short
            self._on_gone(node, cause or "its connection closed", is_a_death)

    def _guarded(self, action: Callable[[], None]) -> None:
        if not self._outcome.done():
            try:
                action()
            except Exception as error:
                self.abort(error)

    def _admit(self, connection: Connection, node: int, hello: Hello) -> None:
        connection.admit(node, hello.reboots)
        is_first = node in self._expected
        self._expected.discard(node)
        self._catch_up()
        if self._roster.seat(node, connection):
            self._lose({node: "another process joined with its id"}, is_a_death=True)
        self._session.log("node_joined", node, pid=hello.pid)
        if not is_first:
            self._boot_if_away(node)
        elif node in self._clock.awaited:
            if self._session.will_boot(node) and not hello.reboots:
                connection.refuse(CANNOT_REBOOT)
                return
            self._roster.welcome(node)
        self._step()

    def _thaw(self, node: int, connection: Connection) -> None:
        """Its frame is for a round that is long past, so it can only start afresh."""
        if connection.reboots:
            del self._admission.absent[node]
            self._roster.seat(node, connection)
            self._catch_up()
            self._boot_if_away(node)
            self._step()
        else:
            connection.refuse("it was silent for so long that its radio went dead")

    def _boot_if_away(self, node: int) -> None:
        if node in self._away:
            self._session.power_on(node)
            self._welcome(node)

    def _welcome(self, node: int) -> None:
        self._away.discard(node)
        self._inboxes.collect(node)
        if cause := self._roster.welcome(node):
            was_gone = not self._unseat(node)
            self._lose({node: cause}, is_a_death=was_gone)

    def _fail(self, node: int, cause: str) -> None:
        """A node that is due to reboot keeps its process, as it would in an embedded run."""
        if self._rules.survive_node_loss and self._roster.will_reboot(node):
            self._lose({node: cause})
            self._step()
        else:
            self._roster.playing[node].refuse(cause)

    def _on_gone(self, node: int, cause: str, is_a_death: bool = True) -> None:
        if self._is_interrupted():  # the same Ctrl-C may have reached the node
            self._end_by_interrupt()
        elif self._unseat(node):
            self._catch_up()
            self._lose({node: cause}, is_a_death)
            self._step()

    def _unseat(self, node: int) -> bool:
        self._admission.release(node)
        return self._roster.unseat(node)

    def _give_up(self, causes: dict[int, str]) -> None:
        for node in causes:
            self._expected.remove(node)
            if not self._rules.may_rejoin:
                del self._admission.absent[node]
        self._lose(causes)
        self._step()

    def _lose(self, causes: dict[int, str], is_a_death: bool = False) -> None:
        """A death is the end of a process or of its link, rather than a mistake of the node's."""
        session, rules = self._session, self._rules
        is_borne = is_a_death and rules.may_rejoin
        lost = {}
        for node, cause in causes.items():
            if node in session.reports or node in session.dropped:
                continue
            if is_borne and not self._clock.is_on(node):
                continue  # it has until its boot to come back
            lost[node] = cause
            self._unanswered.pop(node, None)
            if rules.may_rejoin and self._clock.is_on(node):
                self._away.add(node)
                session.power_off(node, cause)
            else:
                session.drop(node, cause)
        if lost and not (is_borne or rules.survive_node_loss):
            raise RunAborted(session.loss_message(lost))

    def _step(self) -> None:
        """Move the clock for as long as no node owes a window, and pass on its answers."""
        session, clock, unanswered = self._session, self._clock, self._unanswered
        self._progress_at_s = self._watched_s
        while not self._outcome.done():
            thinking = len(clock.awaited) - len(unanswered)
            for _ in range(min(len(unanswered), THINKING_LIMIT - thinking)):
                node, heard = unanswered.popitem()
                self._roster.playing[node].answer(heard)
            if clock.awaited or self._expected:
                return
            if self._is_interrupted():
                self._end_by_interrupt()
            elif session.finished and not (self._away and clock.now < session.end):
                self._outcome.set_result(None)
            elif self._must_wait():
                return
            else:
                self._advance()

    def _must_wait(self) -> bool:
        if self._rules.slot_s:
            return self._pacer.must_wait_for(self._session.next_end)
        return self._session.finished  # all are dead, and nothing else would make time pass

    def _advance(self) -> None:
        self._inboxes.deliver(self._session.advance())
        for node in sorted(self._clock.awaited):
            if self._clock.is_booting(node):
                self._welcome(node)
            else:
                self._unanswered[node] = self._inboxes.collect(node)

    def _catch_up(self) -> None:
        """Before something happens from outside, so that it falls in the wall clock's round."""
        if self._rules.slot_s and not (self._clock.awaited or self._expected):
            present = self._pacer.round
            while (limit := min(present, self._session.next_end - 1)) > self._clock.now:
                self._inboxes.deliver(self._session.advance(limit))

    def _end_by_interrupt(self) -> None:
        if not self._rules.is_forever or self._expected:
            raise RunAborted(_INTERRUPTED)
        self._catch_up()
        self._outcome.set_result(None)

    def _watch(self) -> None:
        """Timeouts count from anybody's last frame, so that a busy machine loses no node."""
        admission, rules = self._admission, self._rules
        quiet_s = self._watched_s - self._progress_at_s
        self._session.flush()
        admission.refuse_silent(self._watched_s)
        if self._is_interrupted():
            if not (rules.is_forever and self._clock.awaited) or quiet_s > _LAST_WINDOWS_S:
                self._end_by_interrupt()
        elif admission.has_anonymous and (
            quiet_s > min(FREE_ID_WAIT_S, rules.join_timeout_s) or not self._expected
        ):
            admission.give_free_ids()
        elif self._expected:
            if quiet_s > rules.join_timeout_s:
                cause = f"never joined, after a wait of {rules.join_timeout_s:g} s"
                self._give_up(dict.fromkeys(sorted(self._expected), cause))
        elif self._clock.awaited:
            if quiet_s > rules.node_timeout_s:
                self._lose_the_silent()
        elif not (rules.slot_s or rules.is_forever) and quiet_s > rules.join_timeout_s:
            self._outcome.set_result(None)  # nobody has come back

    def _lose_the_silent(self) -> None:
        roster, causes = self._roster, {}
        for node in sorted(self._clock.awaited - self._unanswered.keys()):
            connection = roster.playing[node]
            causes[node] = connection.with_unfinished(
                f"silent for {self._rules.node_timeout_s:g} s"
            )
            self._unseat(node)
            if self._rules.may_rejoin:
                roster.frozen[node] = connection
            else:
                connection.stop(Stop.REFUSED, causes[node])
        self._lose(causes, is_a_death=True)
        self._step()
