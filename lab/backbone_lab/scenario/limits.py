"""Refuse at once a run that could not end well. docs/limits.md lists these."""

import os
import resource
from contextlib import suppress

from backbone_lab.errors import InputError
from backbone_lab.options.running import MediumOptions, RunOptions, slot_seconds
from backbone_lab.options.settings import IEEE_802_15_4
from backbone_lab.output.terminal import duration
from backbone_lab.scenario.plan import Plan
from backbone_medium.phy.receivers import Oqpsk
from backbone_medium.rounds.clock import ROUND_LIMIT
from backbone_medium.server.admission import UNIDENTIFIED_LIMIT

PROCESS_LIMIT = 2_000
CONTAINER_LIMIT = 300
TRANSMISSION_LIMIT = 200_000_000
LOCKSTEP_LIMIT = 50_000_000  # nodes times rounds
PACED_LIMIT_S = 7 * 24 * 3600
KEEP_NODES_PER_MB = 250  # each part of a log begins with a few lines for every node

_OWN_FILES = 24  # logs, trace, pipes and the event loop


def obstacle(plan: Plan, options: MediumOptions) -> str | None:
    """Why this run is refused and what to use instead, if it is."""
    nodes, rounds = len(plan.scenario.deployment), plan.rounds or plan.end_round or 0
    mtu, payload = plan.scenario.settings.mtu, plan.payload_bytes
    paced_s = rounds * slot_seconds(options.slot)
    advice = plan.protocol.if_too_long
    if refusal := plan.protocol.refusal(plan.scenario.settings):
        return refusal
    if plan.scenario.settings.radio == IEEE_802_15_4 and (payload or 0) > Oqpsk.FRAME_LIMIT_BYTES:
        return (
            f"payloads of up to {payload:,} bytes do not fit the {Oqpsk.FRAME_LIMIT_BYTES} of an "
            "802.15.4 frame: use --protocol lean, and short messages"
        )
    if mtu and payload and payload > mtu:
        remedy = plan.protocol.if_over_mtu
        return f"payloads of up to {payload:,} bytes do not fit --mtu {mtu}: {remedy}"
    if rounds > ROUND_LIMIT:
        return f"{rounds:.2g} rounds are over the limit of {ROUND_LIMIT:.2g}: {advice}"
    if plan.transmissions > TRANSMISSION_LIMIT:
        estimate = f"about {plan.transmissions:.1e} transmissions"
        return f"{estimate} are over the limit of {TRANSMISSION_LIMIT:.0e}: {advice}"
    if options.lockstep and nodes * rounds > LOCKSTEP_LIMIT:
        return (
            f"--lockstep would take {nodes * rounds:.1e} exchanges, over the limit of "
            f"{LOCKSTEP_LIMIT:.0e}: leave it out, which gives the same result"
        )
    # A medium alone may serve more, since its nodes can be spread over many hosts.
    if isinstance(options, RunOptions) and options.mode == "processes" and nodes > PROCESS_LIMIT:
        return f"{nodes:,} processes are over the limit of {PROCESS_LIMIT:,}: use --mode embedded"
    if options.keep and nodes > options.keep * KEEP_NODES_PER_MB:
        least_mb = -(-nodes // KEEP_NODES_PER_MB)
        return f"--keep must be at least {least_mb:,}MB, to hold the state of {nodes:,} nodes"
    if paced_s > PACED_LIMIT_S and rounds != plan.end_round:
        taking = f"--slot {options.slot} would take {duration(paced_s)}, over a week"
        return f"{taking}: shorten it, or {advice}"
    return None


def compose_obstacle(plan: Plan, options: MediumOptions) -> str | None:
    if (nodes := len(plan.scenario.deployment)) > CONTAINER_LIMIT:
        return f"{nodes:,} containers are over the limit of {CONTAINER_LIMIT}: use `backbone run`"
    return obstacle(plan, options)


def allow_sockets(nodes: int) -> None:
    """Raise this process's limit on open files to suit a run, or raise InputError."""
    needed = nodes + _OWN_FILES + _open_files()
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = needed + nodes + UNIDENTIFIED_LIMIT
    if soft == resource.RLIM_INFINITY or soft >= wanted:
        return
    with suppress(ValueError, OSError):
        wanted = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
        soft = wanted
    if soft < needed:
        raise InputError(
            f"{nodes:,} nodes need {needed:,} open files, over this system's limit of {soft:,}: "
            "raise it with `ulimit -n`, or use --mode embedded"
        )


def _open_files() -> int:
    try:
        return len(os.listdir("/dev/fd"))
    except OSError:
        return 0
