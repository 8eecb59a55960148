"""wsnsimpy, on SimPy. A frame reaches a disk, and is lost where two disks overlap in time.

It has no signal strength, so no capture and no interference from beyond the range.
"""

import math
import time
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from benchmarks.harness import Unavailable
from benchmarks.peers import PAYLOAD_BYTES, Positions, Tally, sending_rounds

_ROUND_S = 0.001


class _Sink:
    """In place of the MAC layer."""

    def on_receive_pdu(self, pdu: object) -> None:
        pass


def simulate(positions: Positions, rounds: int) -> Tally:
    try:
        wsn = import_module("wsnsimpy.wsnsimpy")
    except ImportError:
        raise Unavailable("wsnsimpy is missing: `make bench` installs it") from None
    simulator = wsn.Simulator(until=(rounds + 0.99) * _ROUND_S, timescale=0)

    def talk(node: Any) -> Iterator[object]:
        for now in sending_rounds(node.id):
            if now >= rounds:
                return
            yield node.timeout((now + 1) * _ROUND_S - node.now)
            node.phy.send_pdu(wsn.PDU("app", 8 * PAYLOAD_BYTES))

    # `add_node` takes cubic time in all, so the lists of neighbours are built here, once.
    nodes = [wsn.LayeredNode(simulator, *numbered) for numbered in enumerate(positions)]
    for node in nodes:
        others = ((math.dist(node.pos, other.pos), other) for other in nodes if other is not node)
        node.neighbor_distance_list = sorted(pair for pair in others if pair[0] <= 1)
        node.tx_range, node.mac = 1, _Sink()
        simulator.env.process(talk(node))
    began_s = time.process_time()
    simulator.run()
    cpu_s = time.process_time() - began_s
    counts = [node.phy.stat for node in nodes]
    return Tally(sum(c.total_tx for c in counts), sum(c.total_rx for c in counts), cpu_s)
