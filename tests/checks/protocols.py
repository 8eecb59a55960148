"""Protocols for the tests of checks, in a file so that node processes can load them."""

from backbone_node import Backbone, lean


async def nobody(radio, knowledge):
    return Backbone("member", (), ())


async def everybody(radio, knowledge):
    return Backbone("leader", (), ())


async def wrapped_lean(radio, knowledge):
    return await lean(radio, knowledge)
