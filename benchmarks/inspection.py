"""The size of a long run's folder, and how soon `backbone explain` answers on it.

The run is the paper's protocol on IoT-LAB Grenoble. The questions are the slowest of their kinds:
a link's whole history from the node that transmits most, and a round at the far end of the trace.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from backbone_lab.inspection.playback import Playback
from backbone_lab.inspection.recording import Recording
from benchmarks.harness import Figure, backbone, real_deployment, scratch

FOLDER_MB = 30
ANSWER_S = 2


def measure() -> Iterator[Figure]:
    nodes = real_deployment("iotlab_grenoble.csv")
    with scratch() as folder:
        backbone("run", nodes, "--range", 2.3, "--mode", "embedded", "--out", folder)
        yield from measure_folder(folder)


def measure_folder(folder: Path) -> Iterator[Figure]:
    size_bytes = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    yield Figure("Grenoble: run folder", size_bytes / 1e6, "MB", at_most=FOLDER_MB)
    recording = Recording(folder)
    link = _busiest_link(recording)
    questions = {
        "--node": ("--node", link[0]),
        "--link, the busiest sender": ("--link", *link),
        "--link, the last round": ("--link", *link, "--round", recording.result.rounds - 1),
    }
    for name, flags in questions.items():
        cost = backbone("explain", folder, *flags)
        yield Figure(f"Grenoble: explain {name}", cost.wall_s, "s", at_most=ANSWER_S)
        yield Figure(f"Grenoble: explain {name}, CPU", cost.cpu_s, "s")


def _busiest_link(recording: Recording) -> tuple[str, str]:
    sent = np.zeros(len(recording.ids), np.int64)
    for segment in Playback(recording):
        sent += np.bincount(segment.traffic.senders, minlength=len(sent))
    sender = int(sent.argmax())
    receiver = recording.scenario.network.neighbours(sender)[0]
    return recording.ids[sender], recording.ids[receiver]
