"""What each node is told before round 0."""

import math
from fractions import Fraction

from backbone_lab import protocols
from backbone_lab.errors import InputError
from backbone_lab.protocols.inputs import Inputs
from backbone_lab.scenario.diameter import diameter_bound
from backbone_lab.scenario.scenario import Scenario
from backbone_node.firmware import settings as firmware
from backbone_node.firmware.knowledge import MILLION, Knowledge

_ANY_LABEL = 1 << 64


class KnowledgeOf:
    """Call it with a node's index."""

    def __init__(self, scenario: Scenario) -> None:
        settings = scenario.settings
        self._scenario = scenario
        before, after = protocols.services_around(settings)
        inputs = Inputs(settings, scenario.deployment)
        self._services = [service.node_settings(inputs) for service in before + after]
        self._services.append(protocols.settings_reader(settings).node_settings(inputs))
        self._is_told = protocols.protocol(settings.protocol).knows_the_network
        self._shared = _users_settings(settings.set) | _firmware_settings(scenario)
        for each in self._services:
            self._shared |= each.shared
        self._n, self._max_degree = _upper_bounds(scenario) if self._is_told else (0, 0)
        # As the user wrote them, each rounded towards more interference.
        self._alpha = math.floor(_millionths(settings.alpha))
        self._beta = math.ceil(_millionths(settings.beta))
        self._epsilon = math.floor(_millionths(settings.epsilon))

    def __call__(self, node: int) -> Knowledge:
        scenario = self._scenario
        labels = scenario.deployment.labels
        has_neighbours = self._is_told and not scenario.settings.discover
        told = scenario.network.neighbours(node).tolist() if has_neighbours else []
        knowledge = Knowledge(
            label=labels[node],
            neighbours=[labels[other] for other in told],
            n=self._n,
            label_space=scenario.deployment.label_space if self._is_told else _ANY_LABEL,
            max_degree=self._max_degree,
            dimensions=scenario.dimensions if self._is_told else 3,
            alpha_millionths=self._alpha,
            beta_millionths=self._beta,
            epsilon_millionths=self._epsilon,
            seed=scenario.settings.seed,
            settings=self._shared,
        )
        for each in self._services:
            knowledge.settings.update(each.own.get(node, ()))
        return knowledge


def _millionths(value: float | str) -> Fraction:
    return Fraction(str(value)) * MILLION


def _upper_bounds(scenario: Scenario) -> tuple[int, int]:
    """n and Δ as the nodes are told them."""
    settings, n, degree = scenario.settings, scenario.network.size, scenario.network.max_degree
    if settings.max_nodes is not None and settings.max_nodes < n:
        raise InputError(f"--max-nodes must be at least {n}, the number of nodes")
    if settings.max_degree is not None and settings.max_degree < degree:
        raise InputError(f"--max-degree must be at least {degree}, the highest degree")
    max_degree = settings.max_degree or degree
    return max(settings.max_nodes or n, max_degree + 1), max_degree


def _users_settings(texts: tuple[str, ...]) -> dict[str, str]:
    if any(text.startswith(firmware.SERVICE_PREFIX) for text in texts):
        raise InputError(f"--set: names that start with {firmware.SERVICE_PREFIX!r} are taken")
    return dict(text.split("=", 1) for text in texts)


def _firmware_settings(scenario: Scenario) -> dict[str, str]:
    settings = scenario.settings
    entries = firmware.PROTOCOL.write(settings.protocol)
    entries |= firmware.SCHEDULE.write(settings.schedule)
    entries |= firmware.MARGIN_MILLIONTHS.write(int(_millionths(f"{settings.margin:g}")))
    if settings.mtu:
        entries |= firmware.MTU.write(settings.mtu)
    if not scenario.radio.is_disk:
        # A link is graded without the frames that --loss takes, but a node cannot tell them apart.
        kept = MILLION * (1 - settings.loss)
        entries |= firmware.GOOD_MILLIONTHS.write(max(1, round(settings.good * kept)))
        entries |= firmware.USABLE_MILLIONTHS.write(max(1, round(settings.usable * kept)))
    if not protocols.protocol(settings.protocol).knows_the_network:
        return entries
    if settings.then:
        entries |= firmware.SERVICE.write(settings.services[-1])
    if settings.hops or settings.then:
        hops = settings.hops or 3 * diameter_bound(scenario.network.adjacency) + 2
        entries |= firmware.HOPS.write(hops)
    if settings.crowd:
        entries |= firmware.CROWD.write(settings.crowd)
    return entries
