"""Record a run window by window, so that a node's part can be played again elsewhere."""

import json

from backbone_medium.rounds.clock import RoundClock
from backbone_node.firmware.messages.link import Window
from backbone_node.portable.program import program
from backbone_node.portable.stepper import Stepper


def conversations(scenario):
    """For each node: the windows that it opened with its report last, and what it heard."""
    nodes = range(len(scenario.deployment))
    clock = RoundClock(
        scenario.network, scenario.faults, scenario.settings.mtu or scenario.payload_bytes
    )
    steppers = [Stepper(program(), scenario.knowledge(node)) for node in nodes]
    said, heard = [[] for _ in nodes], [[] for _ in nodes]
    moves = {node: steppers[node].start() for node in nodes}
    while moves:
        for node, move in moves.items():
            if isinstance(move, Window):
                clock.open(node, move.start, move.until, move.sends, move.asleep)
                said[node].append([move.until, [[p.hex(), list(r)] for p, r in move.sends]])
            else:
                clock.retire(node)
                said[node].append(json.loads(move.report))
        moves = {}
        while not moves and not clock.finished:
            for node, answer in clock.advance().answers.items():
                heard[node].append([(when, payload) for payload, when in answer.items()])
                moves[node] = steppers[node].resume(heard[node][-1])
    return said, heard
