"""A deployment and its settings, worked out into a network and what each node is told."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from backbone_lab import deployments, protocols
from backbone_lab.deployments import Deployment
from backbone_lab.errors import InputError
from backbone_lab.options.settings import Settings
from backbone_lab.protocols.cost import Cost, discovery_cost, service_cost
from backbone_lab.protocols.orders import Orders, with_data
from backbone_lab.scenario.diameter import diameter_bound
from backbone_lab.scenario.faults import faults_of
from backbone_medium.errors import TooDenseError
from backbone_medium.phy.network import Network
from backbone_medium.phy.sinr import Model
from backbone_node.firmware.knowledge import MILLION, Knowledge


class Scenario:
    """Everything that decides a run."""

    def __init__(self, deployment: Deployment, settings: Settings) -> None:
        settings, notes = with_data(settings, deployment)
        if notes:
            deployment = replace(deployment, notes=(*deployment.notes, *notes))
        self.settings = settings
        self.deployment = deployment = _with_range(deployment, settings)
        assert deployment.range is not None
        self.model = Model(deployment.range, settings.alpha, settings.beta, settings.epsilon)
        self.faults = faults_of(settings, deployment)
        self.protocol = protocols.find(settings.protocol)
        self._orders = Orders(settings, deployment)

    @classmethod
    def load(cls, source: object, settings: Settings) -> "Scenario":
        """With no source, a generated deployment of 50 nodes."""
        source = deployments.generate() if source is None else source
        return cls(deployments.load(source, settings), settings)

    def variant(self, **changes: object) -> "Scenario":
        """The same network under other protocol settings."""
        other = Scenario(self.deployment, replace(self.settings, **changes))  # type: ignore[arg-type]
        if other.model == self.model:
            other.network = self.network
        return other

    @cached_property
    def network(self) -> Network:
        try:
            return Network(self.deployment.positions, self.model)
        except TooDenseError as error:
            raise InputError(f"{error}: choose a shorter --range") from None

    @cached_property
    def max_degree(self) -> int:
        return int(self.network.degrees.max())

    @cached_property
    def components(self) -> int:
        return int(connected_components(self.network.adjacency, directed=False)[0])

    @cached_property
    def dimensions(self) -> int:
        """Nodes all at one height lie in a plane, whose packing bounds are tighter."""
        return 3 if np.count_nonzero(np.ptp(self.deployment.positions, axis=0)) == 3 else 2

    @cached_property
    def notes(self) -> tuple[str, ...]:
        notes = (*self.deployment.notes, *self._extras[1].notes)
        if self.components == 1:
            return notes
        needed = deployments.connecting_range(self.deployment.positions)
        digits = 3 - math.floor(math.log10(needed))
        return (
            *notes,
            f"the network is disconnected: it has {self.components:,} parts, and each gets its own "
            f"backbone. --range {math.ceil(needed * 10**digits) / 10**digits:g} would join them",
        )

    @cached_property
    def stages(self) -> list[tuple[str, int]] | None:
        """Each stage's name and rounds, unless the protocol is a user's."""
        before, after = self._extras
        own = self.protocol.stages(self.knowledge(0))
        if own is None:
            return None
        return [*_lasting(before), *own, *_lasting(after)]

    @property
    def rounds(self) -> int | None:
        return None if self.stages is None else sum(rounds for _, rounds in self.stages)

    @cached_property
    def payload_bytes(self) -> int | None:
        """The longest payload that a node may need to send, where that is known."""
        own = self.protocol.payload_bytes(self.knowledge(0))
        most = max(own or 0, *(cost.payload_bytes for cost in self._extras))
        # A user's protocol may need more, so the services' need matters only if it is too much.
        return most if own is not None or most > (self.settings.mtu or math.inf) else None

    @cached_property
    def transmissions(self) -> int:
        """An estimate, good enough to refuse a run that would never end."""
        own = self.protocol.transmissions(self.knowledge(0), self.network.degrees)
        return own + sum(cost.transmissions for cost in self._extras)

    @cached_property
    def _extras(self) -> tuple[Cost, Cost]:
        """What comes before the protocol, and what comes after it."""
        knowledge, nodes = self.knowledge(0), len(self.deployment)
        return discovery_cost(knowledge, nodes), service_cost(self.settings.then, knowledge, nodes)

    def knowledge(self, node: int) -> Knowledge:
        labels = self.deployment.labels
        alpha, beta, epsilon = self._millionths
        n, max_degree = self._upper_bounds
        neighbours = [] if self.settings.discover else self.network.neighbours(node).tolist()
        return Knowledge(
            label=labels[node],
            neighbours=[labels[other] for other in neighbours],
            n=n,
            label_space=self.deployment.label_space,
            max_degree=max_degree,
            dimensions=self.dimensions,
            alpha_millionths=alpha,
            beta_millionths=beta,
            epsilon_millionths=epsilon,
            seed=self.settings.seed,
            settings=self._node_settings | self._orders.own(node),
        )

    @cached_property
    def _upper_bounds(self) -> tuple[int, int]:
        """n and Δ as the nodes are told them."""
        settings, n = self.settings, len(self.deployment)
        if settings.max_nodes is not None and settings.max_nodes < n:
            raise InputError(f"--max-nodes must be at least {n}, the number of nodes")
        if settings.max_degree is not None and settings.max_degree < self.max_degree:
            raise InputError(f"--max-degree must be at least {self.max_degree}, the highest degree")
        max_degree = settings.max_degree or self.max_degree
        return max(settings.max_nodes or n, max_degree + 1), max_degree

    @cached_property
    def _millionths(self) -> tuple[int, int, int]:
        """α, β and ε as the user wrote them, each rounded towards more interference."""
        model = self.model
        alpha, beta, epsilon = (
            Fraction(str(value)) * MILLION for value in (model.alpha, model.beta, model.epsilon)
        )
        return math.floor(alpha), math.ceil(beta), math.floor(epsilon)

    @cached_property
    def _node_settings(self) -> dict[str, str]:
        settings = self.settings
        ours = {
            "protocol": settings.protocol,
            "schedule": settings.schedule,
            "margin": f"{settings.margin:g}",
        }
        if settings.mtu:
            ours["mtu"] = str(settings.mtu)
        ours |= self._orders.shared(lambda: diameter_bound(self.network.adjacency))
        return dict(text.split("=", 1) for text in settings.set) | ours


def _lasting(cost: Cost) -> list[tuple[str, int]]:
    return [(name, rounds) for name, rounds in cost.stages if rounds]


def _with_range(deployment: Deployment, settings: Settings) -> Deployment:
    if settings.power is not None and settings.noise is not None:
        least_signal = (1 + settings.epsilon) * settings.beta * settings.noise
        return replace(deployment, range=(settings.power / least_signal) ** (1 / settings.alpha))
    if settings.range is not None:
        return replace(deployment, range=float(settings.range))
    if deployment.range is not None:
        return deployment
    chosen, note = deployments.choose_range(deployment.positions)
    return replace(deployment, range=chosen, notes=(*deployment.notes, note))
