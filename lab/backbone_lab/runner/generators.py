"""Give each embedded node its own state of the interpreter's global random generators."""

import ctypes
import pickle
import random
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable
from typing import Any

import numpy as np

_LOOK_AHEAD_BYTES = 1 << 18  # what one turn may draw and still be seen to be unseeded
_NODES_EXAMINED = 50
_WORDS = 624

State = tuple[Any, int, Any]  # a Mersenne Twister's words, its position in them, a spare Gaussian


class SharedGenerator(ABC):
    """Saving a state costs more than a turn, so it is done only for the nodes that draw.

    The others run with the generator in a spare state, which a twin shares.
    """

    name: str

    def __init__(self) -> None:
        self.unseeded: int | None = None  # the first node seen to draw without seeding
        self._callers_state = self._get_state()
        self._seeds, self.twin = random.Random(self._next_word()), random.Random()
        self.states: dict[int, bytes] = {}
        self.is_spare = False

    def before_turn(self, node: int) -> None:
        if node in self.states:
            self._set_state(pickle.loads(self.states[node]))
            self.is_spare = False
        elif not self.is_spare:
            self.twin.seed(self._seeds.getrandbits(64))
            self._set_state(_state_of(self.twin))
            self.is_spare = True

    def save(self, node: int) -> None:
        self.states[node] = pickle.dumps(self._get_state())
        if self.is_spare and self.unseeded is None and len(self.states) <= _NODES_EXAMINED:
            drawn = (self._next_word() | self._next_word() << 32).to_bytes(8, "little")
            self.unseeded = node if drawn in self.twin.randbytes(_LOOK_AHEAD_BYTES) else None
        self.is_spare = False

    def restore(self) -> None:
        self._set_state(self._callers_state)
        if self.unseeded is not None:
            self._next_word()  # so that the next run draws afresh, as node processes would

    @abstractmethod
    def _next_word(self) -> int: ...
    @abstractmethod
    def _get_state(self) -> State: ...
    @abstractmethod
    def _set_state(self, state: State) -> None: ...


class _Python(SharedGenerator):
    name = "random"

    def put_back_word(self) -> None:
        words, position, gaussian = self._get_state()
        self._set_state((words, position - 1, gaussian))

    def _next_word(self) -> int:
        return random.getrandbits(32)

    def _get_state(self) -> State:
        return _state_of(random)

    def _set_state(self, state: State) -> None:
        words, position, gaussian = state
        random.setstate((random.Random.VERSION, (*words, position), gaussian))


class _Numpy(SharedGenerator):
    name = "numpy.random"

    def __init__(self, bits: np.random.MT19937) -> None:
        self._bits = bits
        # numpy keeps the position right after the words.
        address = bits.ctypes.state_address + 4 * (_WORDS - 1)
        self.tail = ctypes.c_uint64.from_address(address)  # the last word and the position
        self.spare_tail: int | None = None
        super().__init__()

    def _next_word(self) -> int:
        return int(self._bits.random_raw())

    def _get_state(self) -> State:
        state: Any = np.random.get_state()
        _, words, position, has_gaussian, gaussian = state
        return words, position, gaussian if has_gaussian else None

    def _set_state(self, state: State) -> None:
        words, position, gaussian = state
        np.random.set_state(("MT19937", words, position, gaussian is not None, gaussian or 0.0))

    def before_turn(self, node: int) -> None:
        super().before_turn(node)
        self.spare_tail = self.tail.value if self.is_spare else None


class Generators:
    """Python's and numpy's, unless the program has given numpy another kind of bit generator."""

    def __init__(self) -> None:
        bits = np.random.get_bit_generator()  # type: ignore[attr-defined, unused-ignore]
        self._python = _Python()
        self._numpy = _Numpy(bits) if isinstance(bits, np.random.MT19937) else None
        self.each = [self._python, self._numpy] if self._numpy else [self._python]
        self._has_drawn = False  # whether any node has

    def turns(self, nodes: Iterable[int]) -> Generator[int, None, None]:
        """Each node, with its own states in place until the next is asked for.

        After a turn, Python's generator must give the same word as its twin. numpy's is slow to
        give one, so it is looked at in place: a draw moves its position, and a seed its words.
        """
        python, numpy = self._python, self._numpy
        word, twin_word = random.getrandbits, python.twin.getrandbits
        tail, spare_tail = (numpy.tail, numpy.spare_tail) if numpy else (ctypes.c_uint64(), 0)
        is_spare = python.is_spare
        must_swap = self._has_drawn or not is_spare
        for node in nodes:
            if must_swap:
                for generator in self.each:
                    generator.before_turn(node)
                is_spare, spare_tail = python.is_spare, numpy.spare_tail if numpy else 0
                must_swap = self._has_drawn
            try:
                yield node
            finally:
                if not is_spare:
                    python.save(node)
                elif word(30) != twin_word(30):
                    python.put_back_word()
                    python.save(node)
                    must_swap = self._has_drawn = True
                if tail.value != spare_tail and numpy is not None:
                    numpy.save(node)
                    must_swap = self._has_drawn = True

    def forget(self, node: int) -> None:
        for generator in self.each:
            generator.states.pop(node, None)


def _state_of(generator: Any) -> State:
    _, words, gaussian = generator.getstate()
    return words[:-1], words[-1], gaussian
