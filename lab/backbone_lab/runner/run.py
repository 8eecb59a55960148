"""Carry out one run: record it, judge it, and leave a readable folder however it ends."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple

from backbone_lab import protocols
from backbone_lab.checks.history.uptime import Announcer
from backbone_lab.checks.observer import Observer
from backbone_lab.errors import InputError
from backbone_lab.options.running import ENDLESS_KEEP_MB, MediumOptions, RunOptions
from backbone_lab.options.settings import PAYLOAD_LIMIT_BYTES
from backbone_lab.options.timing import FOREVER
from backbone_lab.results import folder as run_folder
from backbone_lab.results.measured import write_measured
from backbone_lab.results.result import Result, Status, inputs_of
from backbone_lab.runner.charge import with_charge
from backbone_lab.runner.history import LiveHistory
from backbone_lab.runner.interrupts import INTERRUPTED, Interrupts
from backbone_lab.runner.isolation import try_loading
from backbone_lab.runner.outcome import blank_result, result_so_far
from backbone_lab.runner.verdict import judge, new_observer
from backbone_lab.scenario.config import repeating_config
from backbone_lab.scenario.limits import allow_sockets, obstacle
from backbone_lab.scenario.plan import Plan
from backbone_medium.errors import RunAborted
from backbone_medium.phy.channel import Channel
from backbone_medium.recording.digest import Digest
from backbone_medium.recording.logs import LogWriter
from backbone_medium.recording.parts import Rotation, Writer
from backbone_medium.recording.radio_time import RadioMeter
from backbone_medium.recording.trace import TraceWriter
from backbone_medium.rounds.clock import RoundClock
from backbone_medium.rounds.names import Names
from backbone_medium.rounds.session import Recorder, Session
from backbone_node.firmware.settings import PROTOCOLS

if TYPE_CHECKING:
    from backbone_node.portable.bare_stepper import Protocol

_CANNOT_GO_ON = "the medium cannot go on"
_SPARE_BYTES = 64 << 10

Watcher = Callable[[Session], None]


def execute(
    plan: Plan,
    options: RunOptions,
    on_advance: Watcher | None = None,
    protocol: "Protocol | None" = None,
    on_verdict: Announcer | None = None,
) -> Result:
    """Run in either mode. `protocol` stands in for the one that the settings name."""
    scenario = plan.scenario
    if refusal := obstacle(plan, options):
        raise InputError(refusal)
    if protocol is None and scenario.settings.protocol not in PROTOCOLS:
        try_loading(scenario.settings.protocol)
    if options.mode == "embedded":
        from backbone_lab.runner.embedded import rare_collections, run_embedded

        drive = partial(run_embedded, plan, options, protocol)
        with rare_collections(len(scenario.deployment)):
            return record(plan, options, drive, on_advance, on_verdict)

    from backbone_lab.runner.processes import medium_socket, run_processes

    external = scenario.deployment.spelt_as_in_file(options.external, "--external")
    options = replace(options, external=external)
    allow_sockets(len(scenario.deployment))
    with medium_socket(options.listen, options.external) as endpoint:
        drive = partial(run_processes, plan, options, endpoint)
        return record(plan, options, drive, on_advance, on_verdict)


def record(
    plan: Plan,
    options: MediumOptions,
    drive: Watcher,
    on_advance: Watcher | None = None,
    on_verdict: Announcer | None = None,
) -> Result:
    """`drive` takes a session to its end. Without `options.out`, nothing is written."""
    scenario, folder = plan.scenario, None if options.out is None else Path(options.out)
    deployment, blank = scenario.deployment, blank_result(plan, folder)
    payload_bytes = scenario.settings.mtu or plan.payload_bytes or PAYLOAD_LIMIT_BYTES
    digest, observer = Digest(deployment.labels), new_observer(plan)
    meter = RadioMeter(len(deployment))
    history = LiveHistory(plan, meter, on_verdict) if plan.is_endless else None
    with Interrupts(always=plan.is_forever) as interrupts, ExitStack() as stack:
        files = stack.enter_context(_recording(blank, options, folder)) if folder else None
        trace = files.trace if files else None
        recorders: list[Recorder | None] = [
            digest,
            observer,
            meter,
            history.air if history else None,
            *(files.recorders if files else []),
        ]
        session = Session(
            RoundClock(Channel(scenario.radio, scenario.faults), payload_bytes),
            Names(deployment.ids, deployment.labels, {"backbone", *protocols.services()}),
            scenario.faults.switches,
            end=plan.end_round,
            recorders=[each for each in recorders if each],
            on_event=history.on_event if history else None,
            log=files.log if files else None,
            on_advance=on_advance,
            uninterrupted=interrupts.deferred,
        )
        try:
            with _ending(session, trace):
                session.log("run_started", nodes=len(deployment), planned=plan.rounds)
                if history:
                    history.follow(session)
                with _until_stopped(plan, session, interrupts), interrupts.released():
                    drive(session)
            with interrupts.released():
                result = result_so_far(blank, session, digest)
                result = _judged(plan, history.added_to(result) if history else result, observer)
        except (RunAborted, OSError, KeyboardInterrupt) as error:
            result = replace(result_so_far(blank, session, digest), reason=_reason(error))
        result = with_charge(result, meter)
        return _save(result, session, files) if files else result


@contextmanager
def _until_stopped(plan: Plan, session: Session, interrupts: Interrupts) -> Iterator[None]:
    """An interrupt is the proper end of a run that lasts for ever, once that has begun."""
    try:
        yield
    except (KeyboardInterrupt, RunAborted) as error:
        if not (plan.is_forever and session.clock.now and _reason(error) == INTERRUPTED):
            raise
        interrupts.pending = False


@contextmanager
def _ending(session: Session, trace: TraceWriter | None) -> Iterator[None]:
    """These last writes may meet a full disk too, so they come before the verdict."""
    with closing(trace) if trace else nullcontext():
        try:
            yield
        finally:
            session.close()


def _judged(plan: Plan, result: Result, observer: Observer) -> Result:
    checks = tuple(judge(plan, result, observer))
    passed = all(check.ok for check in checks)
    status: Status = "ok" if passed else "failed"
    notes = result.notes + plan.late_notes(result.rounds)
    return replace(result, status=status, reason=None, checks=checks, notes=notes)


def _reason(error: BaseException) -> str:
    if isinstance(error, OSError):
        return f"{_CANNOT_GO_ON}: {error.strerror or error}"
    return INTERRUPTED if isinstance(error, KeyboardInterrupt) else str(error)


class _Files(NamedTuple):
    blank: Result
    folder: Path
    trace: TraceWriter | None
    log: LogWriter
    recorders: list[Recorder]
    reserve: IO[bytes]


@contextmanager
def _recording(blank: Result, options: MediumOptions, folder: Path) -> Iterator[_Files]:
    limit_bytes = None if options.trace_limit is None else int(options.trace_limit * 1e6)
    with ExitStack() as stack:
        try:
            stack.enter_context(run_folder.claim(folder, options.overwrite))
            deployment, settings = inputs_of(blank)
            write_measured(folder, deployment)
            # Written first and replaced last, so that even SIGKILL leaves a folder marked aborted.
            run_folder.write_result(folder, blank)
            run_folder.write_config(folder, repeating_config(deployment.name, settings, options))
            log = LogWriter(folder / run_folder.LOGS)
            stack.callback(_quietly, log.close)
            path = folder / run_folder.TRACE
            is_long = protocols.is_endless(settings) or bool(settings.duration or options.keep)
            trace = (
                None if options.no_trace else TraceWriter(path, limit_bytes, in_sections=is_long)
            )
            recorders: list[Recorder] = [trace] if trace else []
            if keep_mb := options.keep or ENDLESS_KEEP_MB * (settings.duration == FOREVER):
                writers: list[Writer] = [log, trace] if trace and not limit_bytes else [log]
                recorders.append(Rotation(writers, int(keep_mb * 1e6)))
            size_bytes = (folder / run_folder.RESULT).stat().st_size + _SPARE_BYTES
            reserve = stack.enter_context(run_folder.reserve_space(folder, size_bytes))
        except OSError as error:
            _quietly(partial(run_folder.discard_run, folder))
            raise InputError(f"--out {folder}: cannot write there: {error.strerror}") from None
        yield _Files(blank, folder, trace, log, recorders, reserve)


def _save(result: Result, session: Session, files: _Files) -> Result:
    """On a full disk, the reserve leaves room to say at least why the run was aborted."""
    if files.trace and not (result.reason or "").startswith(_CANNOT_GO_ON):
        result = replace(result, traced_rounds=files.trace.covered_rounds)
    files.reserve.close()
    try:
        session.log("run_ended", status=result.status, reason=result.reason)
        run_folder.write_result(files.folder, result)
    except OSError as error:
        result = replace(result, status="aborted", reason=_reason(error))
        brief = replace(result, nodes=files.blank.nodes, checks=())
        _quietly(partial(run_folder.write_result, files.folder, brief))
    return result


def _quietly(write: Callable[[], None]) -> None:
    """For a last write after a failure that is already being reported."""
    with suppress(OSError):
        write()
