"""Make a user's protocol behave in this process as it would in a process of its own."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import TYPE_CHECKING, Any

from backbone_lab.errors import InputError
from backbone_lab.output.terminal import one_line, tell
from backbone_lab.runner.generators import shared_generators
from backbone_lab.runner.prints import prints_to_stderr
from backbone_lab.runner.watchdog import Answer, Watchdog
from backbone_node.firmware.knowledge import Knowledge
from backbone_node.firmware.radio import Radio
from backbone_node.loader import Loader, LoadError
from backbone_node.own_modules import Modules, one_at_a_time

if TYPE_CHECKING:
    from backbone_node.portable.stepper import Protocol


def try_loading(name: str) -> None:
    """Raises InputError for a protocol that no node could load."""
    with trial(name) as loader:
        try:
            loader.load()
        except LoadError as error:
            raise InputError(f"--protocol: {error}") from None


@contextmanager
def trial(name: str) -> Iterator[Loader]:
    """For loading a protocol only to look at it. This process is left as it was."""
    loader, generators = Loader(name), shared_generators()
    try:
        with loader.modules.installed(), _same_directory_after(), prints_to_stderr():
            yield loader
    finally:
        for generator in generators:
            generator.restore()


class Isolation:
    """Each node has its own random state and, if the protocol is loaded by name, its own modules.

    A function that the caller hands over stays as it is, with whatever it shares.
    """

    def __init__(self, source: "Loader | Protocol", ids: Sequence[str], watchdog: Watchdog) -> None:
        self._source = source
        self._own = source.modules if isinstance(source, Loader) else None
        self._ids = ids
        self._watchdog = watchdog
        self._generators = shared_generators()
        self._modules: dict[int, Modules] = {}

    def protocol(self, radio: Radio, knowledge: Knowledge) -> Any:
        knowledge.settings = dict(sorted(knowledge.settings.items()))  # as the link has them
        source = self._source
        return (source.load() if isinstance(source, Loader) else source)(radio, knowledge)

    def call(
        self, node: int, turn: Callable[[Any, Any], Answer], stepper: Any, heard: Any
    ) -> Answer:
        """Take one node's turn, or raise Overdue."""
        for generator in self._generators:
            generator.before_turn(node)
        if node in self._modules:
            sys.modules.update(self._modules[node])
        try:
            return self._watchdog.call(turn, stepper, heard)
        finally:
            if self._own:
                self._modules[node] = self._own.take_out()
            for generator in self._generators:
                generator.after_turn(node)

    def forget(self, node: int) -> None:
        """A node that boots has new modules, and has drawn nothing."""
        self._modules.pop(node, None)
        for generator in self._generators:
            generator.forget(node)

    def close(self) -> None:
        for generator in self._generators:
            generator.restore()
            if generator.unseeded is not None:
                warning = (
                    f"warning: node {self._ids[generator.unseeded]} drew from `{generator.name}` "
                    "without seeding it, so this run will not repeat. Draw from "
                    'random.Random(f"{knowledge.seed} {knowledge.label}")'
                )
                tell(one_line(warning))


@contextmanager
def isolated(
    protocol: "str | Protocol", ids: Sequence[str], timeout_s: float
) -> Iterator[Isolation]:
    source = Loader(protocol) if isinstance(protocol, str) else protocol
    with (
        source.modules.installed() if isinstance(source, Loader) else one_at_a_time,
        _same_directory_after(),
        prints_to_stderr(),
        Watchdog(timeout_s) as watchdog,
        closing(Isolation(source, ids, watchdog)) as isolation,
    ):
        yield isolation


def _same_directory_after() -> ExitStack:
    """A script may move to its own folder, which would change what our relative paths mean."""
    stack = ExitStack()
    with suppress(OSError):  # it may have been deleted
        stack.callback(os.chdir, os.getcwd())
    return stack
