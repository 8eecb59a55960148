"""All that a node knows before round 0."""

from .messages import core

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

MILLION = 1_000_000


class Knowledge:
    """A node's label and neighbours, the network's size, and the model's constants.

    `label_space` is the paper's N and `max_degree` its Δ. α, β and ε are whole millionths,
    rounded to the safe side, so that every interpreter derives the same schedule from them.
    """

    def __init__(
        self,
        *,
        label: int,
        neighbours: "Iterable[int]",
        n: int,
        label_space: int,
        max_degree: int,
        dimensions: int = 2,
        alpha_millionths: int = 3_000_000,
        beta_millionths: int = 1_500_000,
        epsilon_millionths: int = 500_000,
        seed: int = 0,
        settings: "dict[str, str] | None" = None,
    ) -> None:
        self.label = label
        self.neighbours = tuple(sorted(neighbours))
        self.n = n
        self.label_space = label_space
        self.max_degree = max_degree
        self.dimensions = dimensions
        self.alpha_millionths = alpha_millionths
        self.beta_millionths = beta_millionths
        self.epsilon_millionths = epsilon_millionths
        self.seed = seed
        self.settings = dict(settings or {})


def from_message(message: core.Knowledge) -> Knowledge:
    return Knowledge(
        label=message.label,
        neighbours=message.neighbours,
        n=message.n,
        label_space=message.last_label + 1,
        max_degree=message.max_degree,
        dimensions=message.dimensions,
        alpha_millionths=message.alpha_millionths,
        beta_millionths=message.beta_millionths,
        epsilon_millionths=message.epsilon_millionths,
        seed=message.seed,
        settings={setting.name: setting.value for setting in message.settings},
    )


def to_message(knowledge: Knowledge) -> core.Knowledge:
    return core.Knowledge(
        knowledge.label,
        knowledge.neighbours,
        knowledge.n,
        knowledge.label_space - 1,
        knowledge.max_degree,
        knowledge.dimensions,
        knowledge.alpha_millionths,
        knowledge.beta_millionths,
        knowledge.epsilon_millionths,
        knowledge.seed,
        [core.Setting(*item) for item in sorted(knowledge.settings.items())],
    )
