"""Serve a run over a socket, and start one process for each node that is not external."""

import asyncio
import json
import os
import shlex
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import NamedTuple

import uvloop

from backbone_lab.errors import InputError
from backbone_lab.options.running import MediumOptions, RunOptions, slot_seconds
from backbone_lab.output.terminal import tell
from backbone_lab.runner.interrupts import Interrupts
from backbone_lab.scenario.plan import Plan
from backbone_medium.errors import ListenError, RunAborted
from backbone_medium.rounds.session import Session
from backbone_medium.server.listener import listening
from backbone_medium.server.rules import Rules
from backbone_medium.server.server import Server
from backbone_node.firmware import codec
from backbone_node.firmware.knowledge import to_message
from backbone_node.firmware.settings import PROTOCOLS
from backbone_proto.address import Address, parse_address
from backbone_proto.errors import ProtoError
from backbone_proto.link_pb2 import Knowledge
from backbone_proto.secret import read_token

_POLL_INTERVAL_S = 0.05
_FORKSERVER_EXIT_S = 10.0


class Endpoint(NamedTuple):
    listener: socket.socket
    address: Address
    token: str
    private_path: str | None  # of a socket in a folder made for it


@contextmanager
def medium_socket(text: str | None, external: Sequence[str] = ()) -> Iterator[Endpoint]:
    """Bind the address given, or a Unix socket in a folder that only this user can enter."""
    lines = text if text and text.startswith("serial:") else None
    with ExitStack() as stack:
        private_path = None
        try:
            token = read_token()
            if lines or text is None:
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="backbone-"))
                private_path = os.path.join(folder, "medium.sock")
            address = parse_address(f"unix:{private_path}" if private_path else text or "")
            listener, address = stack.enter_context(listening(address, bool(token)))
        except ProtoError as error:
            raise InputError(str(error)) from None
        except (ListenError, OSError) as error:
            where = text or "a socket in the temporary folder"
            raise InputError(f"cannot listen at {where}: {error}") from None
        if lines:
            from backbone_lab.runner.serial_bridge import bridged

            stack.enter_context(bridged(lines, str(address), external))
        yield Endpoint(listener, address, token, private_path)


class ForkServer:
    """The process that forks the nodes. It has a session of its own, so that Ctrl-C reaches only
    the medium, which tells the nodes.
    """

    def __init__(self, commands: dict[int, list[str]], private_path: str | None) -> None:
        self._nodes = list(commands)
        self._unread = b""
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "backbone_node.forkserver", *filter(None, [private_path])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        assert self._process.stdin and self._process.stdout
        self._orders, self._reports = self._process.stdin, self._process.stdout
        with suppress(BrokenPipeError):
            order = [list(map(str, sys.path)), list(commands.values())]
            self._orders.write(json.dumps(order).encode() + b"\n")
            self._orders.flush()
        os.set_blocking(self._reports.fileno(), False)

    def tell_deaths(self, server: Server) -> None:
        with suppress(BlockingIOError):
            data = os.read(self._reports.fileno(), 1 << 16)
            if not data:
                server.abort(RunAborted("the process that starts the nodes has ended"))
            *lines, self._unread = (self._unread + data).split(b"\n")
            for index, cause in map(json.loads, lines):
                server.give_up_on(self._nodes[index], cause)

    def close(self) -> None:
        """The forkserver kills its nodes and waits for them, unless it is dead or frozen itself."""
        self._reports.close()
        with suppress(BrokenPipeError):
            self._orders.close()
        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_FORKSERVER_EXIT_S)
        finally:
            if self._process.returncode != 0:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(self._process.pid, signal.SIGKILL)
                self._process.wait()


def run_processes(plan: Plan, options: RunOptions, endpoint: Endpoint, session: Session) -> None:
    protocol = plan.scenario.settings.protocol
    common = ["--medium", str(endpoint.address)]
    common += [] if protocol in PROTOCOLS else [f"--protocol={protocol}"]
    for node_id in options.external:
        tell(f"waiting for: {shlex.join(['backbone-node', *common, f'--id={node_id}'])}")
    commands = {
        node: [*common, f"--id={node_id}", "--quiet"]
        for node, node_id in enumerate(plan.scenario.deployment.ids)
        if node_id not in options.external
    }
    with closing(ForkServer(commands, endpoint.private_path)) as forkserver:
        serve(plan, options, endpoint, session, forkserver)


def serve(
    plan: Plan,
    options: MediumOptions,
    endpoint: Endpoint,
    session: Session,
    forkserver: ForkServer | None = None,
) -> None:
    rules = Rules(
        lockstep=options.lockstep,
        join_timeout_s=options.join_timeout,
        node_timeout_s=options.node_timeout,
        survive_node_loss=options.on_node_loss == "continue",
        may_rejoin=plan.is_endless,
        is_forever=plan.is_forever,
        slot_s=slot_seconds(options.slot),
        token=endpoint.token,
    )

    def knowledge(node: int) -> Knowledge:
        return Knowledge.FromString(codec.encode(to_message(plan.knowledge(node))))

    async def watch(server: Server) -> None:
        while forkserver:
            forkserver.tell_deaths(server)
            await asyncio.sleep(_POLL_INTERVAL_S)

    async def main() -> None:
        server = Server(session, knowledge, rules, lambda: interrupts.pending)
        watcher = asyncio.create_task(watch(server))
        try:
            await server.serve(endpoint.listener)
        finally:
            watcher.cancel()

    # An exception raised inside one of the loop's callbacks would only close that connection.
    with Interrupts() as interrupts:
        uvloop.run(main())
