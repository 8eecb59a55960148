# A medium and twelve nodes. For the verdict as the exit status:
#   docker compose up --exit-code-from medium
# `backbone compose FILE` writes a project like this one for any deployment. See docs/compose.md.

x-confined: &confined
  image: sinr-backbone:checkout
  network_mode: none
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: {driver: json-file, options: {max-size: 1m, max-file: "2"}}

x-node: &node
  <<: *confined
  pull_policy: never
  entrypoint: [backbone-node, "--medium=unix:/run/backbone/medium.sock", --wait=0]
  volumes: ["socket:/run/backbone"]
  depends_on:
    medium: {condition: service_healthy}

services:
  medium:
    <<: *confined
    build:
      context: .
      args: [BASE_IMAGE]
    pull_policy: build
    # This file cannot know who cloned it. So setpriv becomes the owner of the folder, and gives up
    # every capability, before any of the project's code runs.
    user: "0"
    cap_add: [SETUID, SETGID, SETPCAP]
    entrypoint:
      - sh
      - -c
      - exec setpriv $$(stat -c '--reuid %u --regid %g' /project) --clear-groups
        --inh-caps=-all --bounding-set=-all "$$@"
      - as-owner
    command: >-
      backbone medium examples/twelve.csv --listen=unix:/run/backbone/medium.sock --join-timeout=300
    working_dir: /project
    volumes: [".:/project", "socket:/run/backbone"]
    healthcheck:
      test: >-
        setpriv --reuid 65534 --regid 65534 --clear-groups
        python -ISc "from socket import *; socket(AF_UNIX).connect('/run/backbone/medium.sock')"
      interval: 1s
      retries: 120
    # --exit-code-from stops the medium as the first node exits, when the checks are yet to run.
    stop_grace_period: 2m

  # Each replica takes a free id: docker compose up medium node --scale node=12
  node:
    <<: *node
    deploy: {replicas: 0}

  node-0: {<<: *node, command: [--id=0]}
  node-1: {<<: *node, command: [--id=1]}
  node-2: {<<: *node, command: [--id=2]}
  node-3: {<<: *node, command: [--id=3]}
  node-4: {<<: *node, command: [--id=4]}
  node-5: {<<: *node, command: [--id=5]}
  node-6: {<<: *node, command: [--id=6]}
  node-7: {<<: *node, command: [--id=7]}
  node-8: {<<: *node, command: [--id=8]}
  node-9: {<<: *node, command: [--id=9]}
  node-10: {<<: *node, command: [--id=10]}
  node-11: {<<: *node, command: [--id=11]}

volumes:
  socket: {}
