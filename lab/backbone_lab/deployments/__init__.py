"""Where the nodes stand: read from the files that people have, or generated.

A reader for each format reports what its file says as a `Parsed`. `assemble` alone turns that
into a `Deployment`, so ids, units, sites and missing positions mean the same in every format.
"""

from backbone_lab.deployments.connectivity import choose_range, connecting_range
from backbone_lab.deployments.deployment import Deployment
from backbone_lab.deployments.generators import generate
from backbone_lab.deployments.loading import load

__all__ = ["Deployment", "choose_range", "connecting_range", "generate", "load"]
