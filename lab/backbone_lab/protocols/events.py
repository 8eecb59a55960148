"""Each event that the services log, as a sentence about the node with the fields in braces."""

EVENTS = {
    "neighbours_found": "has found its neighbours over the air, {count} in all",
    "link_unconfirmed": "heard {neighbour}, but was not named by it, so it drops that link",
    "parent_chosen": "takes {parent} as its parent in the tree, at depth {depth}",
    "tree_unheard": "heard no offer of a parent, so the tree does not reach it",
    "slot_heard": "heard {sender} in slot {slot} of the rehearsal, and will wake for that slot",
    "slot_unheard": "heard nobody in any slot of the rehearsal, so it will listen to them all",
    "slots_taken": "will pass each broadcast on, in slots [{slots}]",
    "message_heard": "got the broadcast from {sender} in round {heard_round}",
    "message_missed": "did not get the broadcast",
    "readings_collected": "is the sink, and has this turn's readings, {count} in all",
    "gossip_heard": "ends the gossip with the messages that it knows of, {count} in all",
}
