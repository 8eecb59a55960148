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
from backbone_proto.link_pb2 import Hello, Knowledge, MediumFrame, Stop, Welcome

# Nodes that share a processor all finish late together, which would look like silence.
THINKING_LIMIT = 64
REFUSAL_LOG_LIMIT = 1000
_TICK_S = 0.1
_FAILURE_CHARACTERS = 8000


@dataclass(frozen=True)
class Rules:
    lockstep: bool = False
    join_timeout_s: float = 60.0
    node_timeout_s: float = 30.0
    survive_node_loss: bool = False
    slot_s: float = 0.0  # the least wall-clock time that a round takes
    token: str = field(default="", repr=False)


class Server:
    """A node that keeps the rules gets its Stop only when the run ends, even if its own part is
    over. So whatever supervises the nodes may take the first exit as the end of the run.
    """

    def __init__(
        self, session: Session, knowledge: Callable[[int], Knowledge], rules: Rules
    ) -> None:
        self._session = session
        self._clock = session.clock
        self._knowledge = knowledge
        self._rules = rules
        self._admission = Admission(session.names.ids, rules.token, self._admit)
        self._nodes: dict[int, Connection] = {}
        self._inboxes = Inboxes(session.clock)
        self._unanswered: dict[int, list[Arrival]] = {}
        self._refusals_logged = 0
        self._loop = asyncio.get_running_loop()
        self._outcome: asyncio.Future[None] = self._loop.create_future()
        self._watched_s = 0.0  # counts ticks, so it stands still while the medium is held up
        self._progress_at_s = 0.0
        self._round_zero_at_s: float | None = None
        self._pause: asyncio.TimerHandle | None = None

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
            self.abort(RunAborted("the run was interrupted"))
            server.close()
            await self._stop_all(self._outcome.exception())
        self._outcome.result()

    def abort(self, error: Exception) -> None:
        if not self._outcome.done():
            self._outcome.set_exception(error)

    def give_up_on(self, node: int, cause: str) -> None:
        """A node's process has ended. If it had joined, its connection tells the rest."""
        if node in self._admission.absent:
            del self._admission.absent[node]
            self._guarded(lambda: self._lose({node: cause}))

    def on_open(self, connection: Connection) -> None:
        if self._outcome.done():
            connection.stop(Stop.ABORTED, "the run is over")
        else:
            self._admission.add(connection, self._watched_s)

    def on_frame(self, connection: Connection, kind: str | None, body: Any) -> None:
        node, session = connection.node, self._session
        if self._outcome.done():
            return
        try:
            if node is None and kind == "hello":
                self._admission.on_hello(connection, body)
            elif node is None:
                connection.refuse("the first frame must be Hello, and the next awaits Welcome")
            elif node in session.reports or node in session.dropped:
                connection.refuse("a frame came after this node's part in the run had ended")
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
                connection.refuse(f"its protocol failed:\n{body.detail[-_FAILURE_CHARACTERS:]}")
            else:
                connection.refuse("after Hello a frame must be Window, Done or Failure")
        except WindowError as error:
            connection.refuse(str(error))

    def on_end(self, connection: Connection, cause: str | None) -> None:
        node, session = connection.node, self._session
        if node is None:
            self._admission.remove(connection)
            if cause and self._refusals_logged < REFUSAL_LOG_LIMIT and not self._outcome.done():
                self._refusals_logged += 1
                session.log("stranger_left", cause=cause)
        elif not (self._outcome.done() or node in session.reports or node in session.dropped):
            self._lose({node: cause or "its connection closed"})

    def _guarded(self, action: Callable[[], None]) -> None:
        if not self._outcome.done():
            try:
                action()
            except Exception as error:
                self.abort(error)

    def _admit(self, connection: Connection, node: int, hello: Hello) -> None:
        self._nodes[node] = connection
        self._progress_at_s = self._watched_s
        self._session.log("node_joined", node, pid=hello.pid)
        welcome = Welcome(
            id=self._session.names.ids[node],
            knowledge=self._knowledge(node),
            lockstep=self._rules.lockstep,
            reactive=True,
        )
        connection.admit(node, MediumFrame(welcome=welcome))

    def _lose(self, causes: dict[int, str]) -> None:
        for node, cause in causes.items():
            self._unanswered.pop(node, None)
            self._session.drop(node, cause)
        if not self._rules.survive_node_loss:
            raise RunAborted(self._session.loss_message(causes))
        self._step()

    def _step(self) -> None:
        """Move the clock for as long as no node owes a window, and pass on its answers."""
        clock, unanswered = self._clock, self._unanswered
        self._progress_at_s = self._watched_s
        while True:
            thinking = len(clock.awaited) - len(unanswered)
            for _ in range(min(len(unanswered), THINKING_LIMIT - thinking)):
                node, heard = unanswered.popitem()
                self._nodes[node].answer(heard)
            if clock.awaited:
                return
            if self._session.finished:
                self._outcome.set_result(None)
                return
            if self._rules.slot_s and self._is_early():
                return
            self._inboxes.deliver(self._session.advance())
            for node in sorted(clock.awaited):
                unanswered[node] = self._inboxes.collect(node)

    def _is_early(self) -> bool:
        now_s = self._loop.time()
        if self._round_zero_at_s is None:
            self._round_zero_at_s = now_s
        wait_s = self._round_zero_at_s + self._session.next_end * self._rules.slot_s - now_s
        if self._pause:
            self._pause.cancel()
        if wait_s > 0:
            self._pause = self._loop.call_later(wait_s, self._guarded, self._step)
        return wait_s > 0

    def _watch(self) -> None:
        """Timeouts count from anybody's last frame, so that a busy machine loses no node."""
        admission, rules = self._admission, self._rules
        self._session.flush()
        admission.refuse_silent(self._watched_s)
        if self._quiet_s > min(FREE_ID_WAIT_S, rules.join_timeout_s) or not admission.absent:
            admission.give_free_ids()
        if admission.absent:
            if self._quiet_s > rules.join_timeout_s:
                absent, admission.absent = list(admission.absent), {}
                cause = f"never joined, after a wait of {rules.join_timeout_s:g} s"
                self._lose(dict.fromkeys(absent, cause))
        elif self._quiet_s > rules.node_timeout_s and self._clock.awaited:
            late = sorted(set(self._clock.awaited) - self._unanswered.keys())
            silence = f"silent for {rules.node_timeout_s:g} s"
            causes = {node: self._nodes[node].with_unfinished(silence) for node in late}
            for node, cause in causes.items():
                self._nodes[node].stop(Stop.REFUSED, cause)
            self._lose(causes)

    @property
    def _quiet_s(self) -> float:
        return self._watched_s - self._progress_at_s

    async def _stop_all(self, error: BaseException | None) -> None:
        connections = [*self._admission.connections, *self._nodes.values()]
        for connection in connections:
            if connection.node in self._session.reports:
                connection.stop(Stop.FINISHED)
            elif connection.node in self._session.dropped:
                connection.stop(Stop.CRASHED, "an injected fault switched this node off")
            elif connection.node is None:  # it may not hold the token, so it is told nothing
                connection.stop(Stop.ABORTED, "the run is over")
            else:
                connection.stop(Stop.ABORTED, str(error))
        await asyncio.gather(*(connection.closed for connection in connections))
