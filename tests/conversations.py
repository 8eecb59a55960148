"""Record a run window by window, so that a node's part can be played again elsewhere."""

import json

from backbone_medium.phy.channel import Channel
from backbone_medium.rounds.clock import RoundClock
from backbone_medium.rounds.inboxes import Inboxes
from backbone_node.firmware.messages.link import Window
from backbone_node.portable.program import program
from backbone_node.portable.stepper import Stepper


def conversations(plan):
    """For each node: the windows that it opened with its report last, and what it heard."""
    scenario, nodes = plan.scenario, range(len(plan.scenario.deployment))
    channel = Channel(scenario.radio, scenario.faults)
    clock = RoundClock(channel, scenario.settings.mtu or plan.payload_bytes)
    inboxes = Inboxes(clock)
    steppers = [Stepper(program(), plan.knowledge(node)) for node in nodes]
    said, heard = [[] for _ in nodes], [[] for _ in nodes]
    moves = {node: steppers[node].start() for node in nodes}
    while moves:
        for node, move in moves.items():
            if isinstance(move, Window):
                clock.open(node, move.start, move.until, move.sends, move.asleep, *move[6:])
                said[node].append([move.until, [[p.hex(), list(r)] for p, r in move.sends]])
            else:
                clock.retire(node)
                said[node].append(json.loads(move.report))
        moves = {}
        while not moves and not clock.finished:
            inboxes.deliver(clock.advance())
            clock.end_step()
            clock.journal.ready.clear()
            for node in sorted(clock.awaited):
                heard[node].append([a if a[2] else a[:2] for a in inboxes.collect(node)])
                moves[node] = steppers[node].resume(heard[node][-1])
    return said, heard
