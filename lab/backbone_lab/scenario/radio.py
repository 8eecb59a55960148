"""Choose the radio model that the options ask for."""

from backbone_lab.deployments import Deployment
from backbone_lab.deployments.measured import Links
from backbone_lab.errors import InputError
from backbone_lab.options.settings import IDEAL, Settings
from backbone_lab.results.powers import (
    is_disk,
    link_powers_mw,
    node_noise_mw,
    noise_mw,
    power_at_range_mw,
    sensitivity_mw,
)
from backbone_medium.arrays import Floats
from backbone_medium.phy.draws import Draws
from backbone_medium.phy.faults import Faults
from backbone_medium.phy.ideal import IdealRadio
from backbone_medium.phy.network import Network
from backbone_medium.phy.propagation import Measured, PathLoss, Propagation
from backbone_medium.phy.radio import RadioModel
from backbone_medium.phy.real import RealRadio
from backbone_medium.phy.receivers import Oqpsk, Receiver, Threshold
from backbone_medium.phy.sinr import Model
from backbone_medium.phy.timeline import Timeline

NODE_LIMIT = 50_000  # on any radio but the ideal disk, since each sum of interference is exact
MOVING_NODE_LIMIT = 2_000


def radio_for(deployment: Deployment, settings: Settings, faults: Faults) -> RadioModel:
    """Every run, and every command that reads one, gets its radio here."""
    if is_disk(deployment, settings):
        assert deployment.range is not None
        model = Model(deployment.range, settings.alpha, settings.beta, settings.epsilon)
        return IdealRadio(deployment.positions, model, faults.jammers)
    limit = MOVING_NODE_LIMIT if deployment.moves else NODE_LIMIT
    if len(deployment) > limit:
        kind = "nodes that move" if deployment.moves else "any radio but the ideal disk"
        raise InputError(f"{len(deployment):,} nodes are over the limit of {limit:,} for {kind}")
    draws = Draws(settings.seed, len(deployment), settings.shadowing, settings.fading)
    if deployment.links is None:
        propagation = _path_loss(deployment, settings, draws)
    else:
        propagation = _measured(deployment.links, len(deployment), settings)
    return RealRadio(propagation, receiver_for(settings), draws, faults.jammers)


def receiver_for(settings: Settings) -> Receiver:
    if settings.radio == IDEAL:
        return Threshold(settings.beta, settings.epsilon)
    return Oqpsk(sensitivity_mw(settings))


def _path_loss(deployment: Deployment, settings: Settings, draws: Draws) -> Propagation:
    assert deployment.range is not None
    moves = deployment.moves
    return PathLoss(
        deployment.positions,
        alpha=settings.alpha,
        distance=deployment.range,
        power_there=power_at_range_mw(settings),
        noise=noise_mw(settings),
        draws=draws,
        moves=Timeline(moves.nodes, in_rounds(moves.times_s, settings), moves.positions)
        if moves
        else None,
    )


def _measured(links: Links, size: int, settings: Settings) -> Propagation:
    history = links.history
    figures = history or links

    def timeline(values: Floats) -> Timeline:
        if history is None:
            return Timeline.constant(values)
        return Timeline(history.links, in_rounds(history.times_s, settings), values)

    return Measured(
        Network.directed(size, links.senders, links.receivers),
        timeline(link_powers_mw(figures.rssi_dbm, figures.delivery)),
        None if figures.delivery is None else timeline(figures.delivery),
        node_noise_mw(links, size, settings),
    )


def in_rounds(times_s: Floats, settings: Settings) -> Floats:
    return (times_s / settings.round_s).round(6)  # so that 0.07 s is round 7, and not just after it
