"""Virtual boards in continuous time, for testing ports and clocks. docs/clocks.md has the model."""

from backbone_lab.boards.air import Air
from backbone_lab.boards.blocking import BlockingPort, blocking
from backbone_lab.boards.board import Board, Port
from backbone_lab.boards.hardware import PERFECT, Hardware

__all__ = ["PERFECT", "Air", "BlockingPort", "Board", "Hardware", "Port", "blocking"]
