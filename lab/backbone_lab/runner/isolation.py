"""Make a user's protocol behave in this process as it would in a process of its own."""

import os
import sys
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import TYPE_CHECKING, Any

from backbone_lab.errors import InputError
from backbone_lab.output.terminal import one_line, tell
from backbone_lab.runner.generators import Generators
from backbone_lab.runner.prints import prints_to_stderr
from backbone_lab.runner.watchdog import Watchdog
from backbone_node.firmware.knowledge import Knowledge
from backbone_node.firmware.radio import Radio
from backbone_node.loader import Loader, LoadError
from backbone_node.own_modules import Modules, OwnModules, one_at_a_time

if TYPE_CHECKING:
    from backbone_node.portable.bare_stepper import Protocol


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
    loader, generators = Loader(name), Generators().each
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
        self.watchdog = watchdog
        self._generators = Generators()
        self._modules: dict[int, Modules] = {}

    def protocol(self, radio: Radio, knowledge: Knowledge) -> Any:
        knowledge.settings = dict(sorted(knowledge.settings.items()))  # as the link has them
        source = self._source
        return (source.load() if isinstance(source, Loader) else source)(radio, knowledge)

    def turns(self, nodes: Iterable[int]) -> Generator[int, None, None]:
        """Each node, with its own state in place until the next is asked for."""
        return self._generators.turns(self._with_modules(self._own, nodes) if self._own else nodes)

    def forget(self, node: int) -> None:
        """A node that boots has new modules, and has drawn nothing."""
        self._modules.pop(node, None)
        self._generators.forget(node)

    def _with_modules(self, own: OwnModules, nodes: Iterable[int]) -> Iterator[int]:
        for node in nodes:
            sys.modules.update(self._modules.get(node, ()))
            yield node
            self._modules[node] = own.take_out()

    def close(self) -> None:
        for generator in self._generators.each:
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
