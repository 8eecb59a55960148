from backbone_lab.inspection.story import lines_of, story


def stories(result):
    """Each node's story, by its id."""
    lines = lines_of(result, [node.id for node in result.nodes])
    return {node.id: story(result, node, lines[node.id]) for node in result.nodes}
