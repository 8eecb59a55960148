"""Carry out one run: record it, judge it, and leave a readable folder however it ends."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple

from backbone_lab.errors import InputError
from backbone_lab.options.running import MediumOptions, RunOptions
from backbone_lab.options.settings import PAYLOAD_LIMIT_BYTES
from backbone_lab.results import folder as run_folder
from backbone_lab.results.result import NodeResult, Result, StageResult, with_role
from backbone_lab.runner.interrupts import INTERRUPTED, Interrupts
from backbone_lab.runner.verdict import judge
from backbone_lab.scenario.faults import index_of
from backbone_lab.scenario.limits import allow_sockets, obstacle
from backbone_lab.scenario.scenario import Scenario
from backbone_medium.errors import RunAborted
from backbone_medium.recording.logs import LogWriter
from backbone_medium.recording.trace import TraceWriter
from backbone_medium.rounds.names import Names
from backbone_medium.rounds.session import Session
from backbone_node.firmware.settings import PROTOCOLS
from backbone_node.loader import LoadError, load_protocol
from backbone_node.portable.program import program

if TYPE_CHECKING:
    from backbone_node.portable.stepper import Protocol

UNFINISHED = "the run has not finished: it is still going, or its medium was killed"
_CANNOT_GO_ON = "the medium cannot go on"
_SPARE_BYTES = 64 << 10

Watcher = Callable[[Session], None]


def execute(
    scenario: Scenario,
    options: RunOptions,
    on_advance: Watcher | None = None,
    protocol: "Protocol | None" = None,
) -> Result:
    """Run in either mode. `protocol` stands in for the one that the settings name."""
    if refusal := obstacle(scenario, options):
        raise InputError(refusal)
    if protocol is None and scenario.settings.protocol not in PROTOCOLS:
        try:
            protocol = load_protocol(scenario.settings.protocol)
        except LoadError as error:
            raise InputError(f"--protocol: {error}") from None
    if options.mode == "embedded":
        from backbone_lab.runner.embedded import rare_collections, run_embedded

        drive = partial(run_embedded, scenario, options, program(protocol))
        with rare_collections(len(scenario.deployment)):
            return record(scenario, options, drive, on_advance)

    from backbone_lab.runner.processes import medium_socket, run_processes

    for node_id in options.external:
        index_of(scenario.deployment, node_id, "--external")
    allow_sockets(len(scenario.deployment))
    with medium_socket(options.listen, options.external) as endpoint:
        drive = partial(run_processes, scenario, options, endpoint)
        return record(scenario, options, drive, on_advance)


def record(
    scenario: Scenario, options: MediumOptions, drive: Watcher, on_advance: Watcher | None = None
) -> Result:
    """`drive` takes a session to its end. Without `options.out`, nothing is written."""
    folder = None if options.out is None else Path(options.out)
    deployment = scenario.deployment
    payload_bytes = scenario.settings.mtu or scenario.payload_bytes or PAYLOAD_LIMIT_BYTES
    names, network = Names(deployment.ids, deployment.labels), scenario.network
    with Interrupts() as interrupts, ExitStack() as stack:
        files = stack.enter_context(_recording(scenario, options, folder)) if folder else None
        session = _WholeSteps(
            network,
            names,
            scenario.faults,
            payload_bytes,
            trace=files.trace if files else None,
            logbook=files.logbook if files else None,
            on_advance=on_advance,
        )
        session.interrupts = interrupts
        result = _outcome(scenario, session, drive, folder)
        return _save(result, session, files) if files else result


class _WholeSteps(Session):
    """An interrupt waits for the end of a step, where clock, digest and trace agree."""

    interrupts: Interrupts

    def advance(self) -> dict[int, dict[bytes, int]]:
        held, self.interrupts.held = self.interrupts.held, True
        answers = super().advance()
        if not held:
            self.interrupts.release()
        return answers


class _Files(NamedTuple):
    blank: Result
    folder: Path
    trace: TraceWriter | None
    logbook: LogWriter
    reserve: IO[bytes]


@contextmanager
def _recording(scenario: Scenario, options: MediumOptions, folder: Path) -> Iterator[_Files]:
    blank = _blank(scenario, folder)
    limit_bytes = None if options.trace_limit is None else int(options.trace_limit * 1e6)
    with ExitStack() as stack:
        try:
            stack.enter_context(run_folder.claim(folder, options.overwrite))
            # Written first and replaced last, so that even SIGKILL leaves a folder marked aborted.
            run_folder.write_result(folder, blank)
            logbook = LogWriter(folder / run_folder.LOGS)
            stack.callback(_quietly, logbook.close)
            path = folder / run_folder.TRACE
            trace = None if options.no_trace else TraceWriter(path, limit_bytes)
            size_bytes = (folder / run_folder.RESULT).stat().st_size + _SPARE_BYTES
            reserve = stack.enter_context(run_folder.reserve_space(folder, size_bytes))
        except OSError as error:
            _quietly(partial(run_folder.discard_run, folder))
            raise InputError(f"--out {folder}: cannot write there: {error.strerror}") from None
        yield _Files(blank, folder, trace, logbook, reserve)


def _save(result: Result, session: Session, files: _Files) -> Result:
    """On a full disk, the reserve leaves room to say at least why the run was aborted."""
    if files.trace and not (result.reason or "").startswith(_CANNOT_GO_ON):
        result = replace(result, traced_rounds=files.trace.covered_rounds)
    files.reserve.close()
    try:
        session.log("run_ended", status=result.status, reason=result.reason)
        run_folder.write_result(files.folder, result)
    except OSError as error:
        result = replace(result, status="aborted", reason=_cannot_go_on(error))
        brief = replace(result, nodes=files.blank.nodes, checks=())
        _quietly(partial(run_folder.write_result, files.folder, brief))
    return result


def _quietly(write: Callable[[], None]) -> None:
    """For a last write after a failure that is already being reported."""
    with suppress(OSError):
        write()


def _outcome(
    scenario: Scenario, session: _WholeSteps, drive: Watcher, folder: Path | None
) -> Result:
    try:
        with closing(session):
            session.log("run_started", nodes=len(scenario.deployment), planned=scenario.rounds)
            with session.interrupts.released():
                drive(session)
        with session.interrupts.released():
            result = _so_far(scenario, session, folder)
            checks = tuple(judge(scenario, result.nodes, result.rounds))
        passed = all(check.ok for check in checks)
        return replace(result, status="ok" if passed else "failed", reason=None, checks=checks)
    except RunAborted as error:
        reason = str(error)
    except OSError as error:
        reason = _cannot_go_on(error)
    except KeyboardInterrupt:
        reason = INTERRUPTED
    return replace(_so_far(scenario, session, folder), reason=reason)


def _cannot_go_on(error: OSError) -> str:
    return f"{_CANNOT_GO_ON}: {error.strerror or error}"


def _blank(scenario: Scenario, folder: Path | None) -> Result:
    deployment = scenario.deployment
    positions = map(tuple, deployment.positions.tolist())
    return Result(
        status="aborted",
        reason=UNFINISHED,
        range=scenario.model.range,
        rounds=0,
        transmissions=0,
        digest="",
        stages=(),
        checks=(),
        nodes=tuple(map(NodeResult, deployment.ids, deployment.labels, positions)),
        notes=scenario.notes,
        traced_rounds=None,
        folder=folder,
        _deployment=deployment,
        _settings=scenario.settings,
    )


def _so_far(scenario: Scenario, session: Session, folder: Path | None) -> Result:
    blank = _blank(scenario, folder)
    return replace(
        blank,
        rounds=session.clock.now,
        transmissions=sum(stage.transmissions for stage in session.stages),
        digest=session.digest.hex(),
        stages=tuple(StageResult(**asdict(stage)) for stage in session.stages),
        nodes=tuple(_reported(node, index, session) for index, node in enumerate(blank.nodes)),
    )


def _reported(node: NodeResult, index: int, session: Session) -> NodeResult:
    on_rounds = session.radio_on_rounds[index]
    if index not in session.reports:
        lost = (
            "at round {}: {}".format(*session.dropped[index]) if index in session.dropped else None
        )
        return replace(node, radio_on_rounds=on_rounds, lost=lost)
    sections = dict(session.reports[index])
    claim = sections.pop("backbone", {"role": "member"})
    node = replace(node, radio_on_rounds=on_rounds, report=sections, finished=True)
    try:
        return with_role(node, claim)
    except (KeyError, TypeError, ValueError):
        return replace(node, report=session.reports[index], finished=False)
