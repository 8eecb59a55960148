"""The asyncio adapter around a session: who is late, who is lost, and when the clock moves."""

import asyncio
import socket
from collections.abc import Callable
from typing import Any

from backbone_medium.errors import RunAborted, WindowError
from backbone_medium.rounds.inboxes import Arrival, Inboxes
from backbone_medium.rounds.session import Session
from backbone_medium.server.admission import FREE_ID_WAIT_S, Admission
from backbone_medium.server.connection import Connection
from backbone_medium.server.listener import BACKLOG
from backbone_medium.server.pacing import Pacer
from backbone_medium.server.roster import Roster
from backbone_medium.server.rules import Rules
from backbone_proto.link_pb2 import Hello, Knowledge, Stop

# Nodes that share a processor all finish late together, which would look like silence.
THINKING_LIMIT = 64
REFUSAL_LOG_LIMIT = 1000
_TICK_S = 0.1
_LAST_WINDOWS_S = 1.0  # after an interrupt, so that no node finds its socket closed as it writes
_FAILURE_CHARACTERS = 8000
_INTERRUPTED = "the run was interrupted"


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
        self._roster = Roster(session, knowledge, rules, self._admission, self._forget)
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
        if node in self._roster.expected:
            self._guarded(lambda: self._change(lambda: self._roster.give_up_on([node], cause)))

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
                self._change(lambda: self._roster.thaw(node))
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
                raise WindowError(f"its protocol failed:\n{body.detail[-_FAILURE_CHARACTERS:]}")
            else:
                connection.refuse("after Hello a frame must be Window, Done or Failure")
        except WindowError as error:
            self._roster.fail(node, str(error))
            self._step()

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
        self._change(lambda: self._roster.join(connection, node, hello))

    def _on_gone(self, node: int, cause: str, is_a_death: bool = True) -> None:
        if self._is_interrupted():  # the same Ctrl-C may have reached the node
            self._end_by_interrupt()
        else:
            self._change(lambda: self._roster.leave(node, cause, is_a_death))

    def _change(self, change: Callable[[], None]) -> None:
        """A node comes or goes, in the round that the wall clock has reached."""
        self._catch_up()
        change()
        self._step()

    def _forget(self, node: int) -> None:
        self._unanswered.pop(node, None)
        self._inboxes.collect(node)

    def _step(self) -> None:
        """Move the clock for as long as no node owes a window, and pass on its answers."""
        session, clock, unanswered = self._session, self._clock, self._unanswered
        self._progress_at_s = self._watched_s
        while not self._outcome.done():
            thinking = len(clock.awaited) - len(unanswered)
            for _ in range(min(len(unanswered), THINKING_LIMIT - thinking)):
                node, heard = unanswered.popitem()
                self._roster.playing[node].answer(heard)
            if clock.awaited or self._roster.expected:
                return
            if self._is_interrupted():
                self._end_by_interrupt()
            elif session.finished and not (self._roster.away and clock.now < session.end):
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
                self._roster.welcome(node)
            else:
                self._unanswered[node] = self._inboxes.collect(node)

    def _catch_up(self) -> None:
        """A paced clock rests until a window ends, while the wall clock goes on."""
        if self._rules.slot_s and not (self._clock.awaited or self._roster.expected):
            present = self._pacer.round
            while (limit := min(present, self._session.next_end - 1)) > self._clock.now:
                self._inboxes.deliver(self._session.advance(limit))

    def _end_by_interrupt(self) -> None:
        if not self._rules.is_forever or self._roster.expected:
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
            quiet_s > min(FREE_ID_WAIT_S, rules.join_timeout_s) or not self._roster.expected
        ):
            admission.give_free_ids()
        elif self._roster.expected:
            if quiet_s > rules.join_timeout_s:
                cause = f"never joined, after a wait of {rules.join_timeout_s:g} s"
                self._change(lambda: self._roster.give_up_on(sorted(self._roster.expected), cause))
        elif self._clock.awaited:
            if quiet_s > rules.node_timeout_s:
                late = sorted(self._clock.awaited - self._unanswered.keys())
                self._change(lambda: self._roster.lose_the_silent(late))
        elif not (rules.slot_s or rules.is_forever) and quiet_s > rules.join_timeout_s:
            self._outcome.set_result(None)  # nobody has come back
