"""The text of docker-compose.yml, for Compose v2 and 1.29 alike."""

import os
import re
from collections.abc import Mapping, Sequence

import yaml

from backbone_lab.errors import InputError

IMAGE = "image"
PROTOCOL = "protocol"

_SOCKET = "/run/backbone/medium.sock"
_NAME_CHARACTERS = 60
_MEDIUM_START_S = 300

_DOCUMENT = """\
# Written by `backbone compose`. Run it with: {command}

x-confined: &confined
  image: {image}
  network_mode: none
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: {{driver: json-file, options: {{max-size: 1m, max-file: "2"}}}}

x-node: &node
  <<: *confined
  pull_policy: never
  entrypoint: {node}
  working_dir: {node_folder}
  volumes: {node_volumes}
{ordering}
services:
  medium:
    <<: *confined
    build:
      context: {context}
      args: [BASE_IMAGE]
    pull_policy: build
    # Who wrote this project, and so who owns its runs.
    user: "${{BACKBONE_USER:-{user}}}"
    command: {medium}
    working_dir: /project
    volumes: [".:/project", "socket:/run/backbone"]
    # It may be stopped when the checks are yet to run, as --exit-code-from does.
    stop_grace_period: 2m
{healthcheck}
  # Each replica takes a free id: docker compose up medium node --scale node=N
  node:
    <<: *node
    deploy: {{replicas: 0}}

{nodes}
volumes:
  socket: {{}}
"""

_HEALTHCHECK = f"""\
    healthcheck:
      test: [CMD, python, -ISc, "from socket import *; socket(AF_UNIX).connect('{_SOCKET}')"]
      interval: 1s
      retries: 120
"""

_AFTER_THE_MEDIUM = """\
  depends_on:
    medium: {condition: service_healthy}
"""

_BESIDE_THE_MEDIUM = """\
  # To stop the project is to end the run, and the verdict must not find every node dead. So no
  # node depends on the medium, which would be stopped last, and each gets a signal that it ignores.
  # The medium then ends the nodes. One that is stopped alone is killed after the grace period.
  stop_signal: SIGCONT
  stop_grace_period: 3s
"""


def start_command(stays_up: bool) -> str:
    """--exit-code-from would stop every container as soon as one is killed."""
    return "docker compose up" if stays_up else "docker compose up --exit-code-from medium"


def service_names(ids: Sequence[str]) -> dict[str, str]:
    """`node-ID` wherever Compose allows it, else the nearest name that is free."""
    nearest = {
        id: "node-" + re.sub(r"[^\w.-]", "-", id, flags=re.A)[:_NAME_CHARACTERS] for id in ids
    }
    taken = {name for id, name in nearest.items() if name == f"node-{id}"}
    names = {}
    for id, stem in nearest.items():
        name, number = stem, 1
        while name in taken and name != f"node-{id}":
            number += 1
            name = f"{stem}-{number}"
        taken.add(name)
        names[id] = name
    return names


def document(
    image: str,
    medium_arguments: Sequence[str],
    names: Mapping[str, str],
    protocol: str | None,
    stays_up: bool,
) -> str:
    """Only the medium sees the project's folder, so no node can read a position."""
    # A node that starts after its medium is ready, and finds none, has come too late.
    wait_s = _MEDIUM_START_S if stays_up else 0
    node = ["backbone-node", f"--medium=unix:{_SOCKET}", f"--wait={wait_s}"]
    volumes = ["socket:/run/backbone"]
    if protocol:
        node.append(f"--protocol={protocol}")
        volumes.append(f"./{PROTOCOL}:/{PROTOCOL}:ro")
    nodes = (
        f"  {name}: {{<<: *node, command: {_list([f'--id={id}'])}}}\n" for id, name in names.items()
    )
    return _DOCUMENT.format(
        command=start_command(stays_up),
        ordering=_BESIDE_THE_MEDIUM if stays_up else _AFTER_THE_MEDIUM,
        image=image,
        context=IMAGE,
        healthcheck="" if stays_up else _HEALTHCHECK,
        user=f"{os.getuid()}:{os.getgid()}",
        medium=_list(["backbone", "medium", *medium_arguments, f"--listen=unix:{_SOCKET}"]),
        node=_list(node),
        node_folder=f"/{PROTOCOL}" if protocol else "/",
        node_volumes=_list(volumes),
        nodes="".join(nodes),
    )


def _list(words: Sequence[str]) -> str:
    """One line of YAML, in which Compose finds no variable to expand."""
    for word in words:
        if re.search("[\0\ud800-\udfff]", word):
            raise InputError(f"{word!r} cannot be a container's argument: it is not plain text")
    escaped = [word.replace("$", "$$") for word in words]
    return yaml.safe_dump(escaped, default_style='"', default_flow_style=True, width=2**30).strip()
