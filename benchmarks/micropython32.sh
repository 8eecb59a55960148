#!/usr/bin/env bash
# Unpack Debian's 32-bit MicroPython into .venv, for the heap benchmarks. It installs nothing else.
# It needs apt, and an x86-64 Linux that runs i386 programs.
set -euo pipefail
cd "$(dirname "$0")/.."
launcher=$PWD/.venv/bin/micropython32 root=$PWD/.venv/micropython32
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
: "${mirror:?apt knows no Debian mirror: run apt-get update}"

work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"
mkdir -p lists/partial cache/archives/partial "$root"
touch status
echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main" >list
apt=(apt-get -qq -o APT::Architecture=i386 -o APT::Architectures=i386 -o Dir::Cache="$work/cache"
    -o Dir::Etc::sourcelist="$work/list" -o Dir::Etc::sourceparts=-
    -o Dir::State::lists="$work/lists" -o Dir::State::status="$work/status")
"${apt[@]}" update
"${apt[@]}" download micropython libc6 libffi8 libgcc-s1 libmbedcrypto16 libmbedtls21 libmbedx509-7
for package in *.deb; do dpkg -x "$package" "$root"; done

libraries=$root/usr/lib/i386-linux-gnu
printf '#!/bin/bash\nexec %q --library-path %q %q "$@"\n' \
    "$libraries/ld-linux.so.2" "$libraries" "$root/usr/bin/micropython" >"$launcher"
chmod +x "$launcher"
"$launcher" --version
