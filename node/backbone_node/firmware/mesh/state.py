"""What the parts of one node share."""

from ..radio import Radio
from .mac import Mac
from .messages import Message
from .neighbours import Neighbours
from .schedule import NetworkTime
from .search import Search
from .tree import Tree


class State:
    def __init__(self, radio: Radio, label: int, network: int, is_sink: bool) -> None:
        self.radio = radio
        self.time = NetworkTime()
        self.mac = Mac(radio, label, network)
        self.neighbours = Neighbours()
        self.search = Search(radio.now, self.mac, self.neighbours)
        self.tree = Tree(radio, label, is_sink, self.time, self.search)
        self.inbox: list[Message] = []  # for the user's code, which takes one after each step

    def is_searching(self, now: int) -> bool:
        return now < self.search.survey_until or self.tree.is_orphan()
