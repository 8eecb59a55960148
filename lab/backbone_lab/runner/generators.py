"""Give each embedded node its own state of the interpreter's global random generators."""

import pickle
import random
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

_LOOK_AHEAD_BYTES = 1 << 18  # what one turn may draw and still be seen to be unseeded
_NODES_EXAMINED = 50

State = tuple[Any, int, Any]  # a Mersenne Twister's words, its position in them, a spare Gaussian


class SharedGenerator:
    """Saving a state costs more than a turn, so it is done only for the nodes that draw.

    The others run with the generator in step with a twin. One word from each then shows whether
    a turn has touched it.
    """

    def __init__(
        self,
        name: str,
        next_word: Callable[[], int],
        get_state: Callable[[], State],
        set_state: Callable[[State], None],
    ) -> None:
        self.name = name
        self.unseeded: int | None = None  # the first node seen to draw without seeding
        self._next_word, self._get_state, self._set_state = next_word, get_state, set_state
        self._callers_state = get_state()
        self._seeds, self._twin = random.Random(next_word()), random.Random()
        self._states: dict[int, bytes] = {}
        self._is_in_step = False

    def before_turn(self, node: int) -> None:
        if node in self._states:
            self._set_state(pickle.loads(self._states[node]))
            self._is_in_step = False
        elif not self._is_in_step:
            self._twin.seed(self._seeds.getrandbits(64))
            self._set_state(_state_of(self._twin))
            self._is_in_step = True

    def after_turn(self, node: int) -> None:
        if not self._is_in_step:
            self._states[node] = pickle.dumps(self._get_state())
        elif (word := self._next_word()) != self._twin.getrandbits(32):
            words, position, gaussian = self._get_state()
            self._states[node] = pickle.dumps((words, position - 1, gaussian))  # puts `word` back
            self._is_in_step = False
            if self.unseeded is None and len(self._states) <= _NODES_EXAMINED:
                drawn = (word | self._next_word() << 32).to_bytes(8, "little")
                self.unseeded = node if drawn in self._twin.randbytes(_LOOK_AHEAD_BYTES) else None

    def forget(self, node: int) -> None:
        self._states.pop(node, None)

    def restore(self) -> None:
        self._set_state(self._callers_state)
        if self.unseeded is not None:
            self._next_word()  # so that the next run draws afresh, as node processes would


def shared_generators() -> list[SharedGenerator]:
    found = [SharedGenerator("random", partial(random.getrandbits, 32), _python_state, _set_python)]
    bits = np.random.get_bit_generator()  # type: ignore[attr-defined, unused-ignore]
    if isinstance(bits, np.random.MT19937):
        found.append(SharedGenerator("numpy.random", bits.random_raw, _numpy_state, _set_numpy))
    return found


def _state_of(generator: Any) -> State:
    _, words, gaussian = generator.getstate()
    return words[:-1], words[-1], gaussian


def _python_state() -> State:
    return _state_of(random)


def _set_python(state: State) -> None:
    words, position, gaussian = state
    random.setstate((random.Random.VERSION, (*words, position), gaussian))


def _numpy_state() -> State:
    state: Any = np.random.get_state()
    _, words, position, has_gaussian, gaussian = state
    return words, position, gaussian if has_gaussian else None


def _set_numpy(state: State) -> None:
    words, position, gaussian = state
    np.random.set_state(("MT19937", words, position, gaussian is not None, gaussian or 0.0))
