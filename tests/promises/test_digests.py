"""Runs of release 0.1.0. A digest covers every frame and its round, so it must never change."""

import random

import pytest

from backbone_lab import run

WIDTHS = {"plane": (40, 30), "space": (20, 20, 15)}

# The protocol, the shape, the bits in a label, other options, and the rounds that it took.
RUNS = {
    "paper": ("paper", "plane", 8, {}, 208_128),
    "paper, 32-bit labels": ("paper", "plane", 32, {}, 72_578_761),
    "paper, in space": ("paper", "space", 16, {"alpha": 4.5, "beta": 2, "epsilon": 1}, 16_521_252),
    "paper, seeded": ("paper", "plane", 64, {"schedule": "seeded", "seed": 3}, 3_713_616),
    "paper, literal": ("paper", "plane", 16, {"schedule": "literal"}, 9_798_203),
    "lean": ("lean", "plane", 64, {}, 2_746),
    "lean, in space": ("lean", "space", 16, {"margin": 0.5, "seed": 3}, 2_069),
    "lean, under loss": ("lean", "plane", 16, {"loss": 0.3, "seed": 5}, 2_746),
    "lean, no slack": ("lean", "plane", 16, {"epsilon": 0}, 4_470),
    "tdma": ("tdma", "plane", 8, {}, 1_024),
    "tdma, in space": ("tdma", "space", 12, {}, 16_384),
}
DIGESTS = {
    "paper": "a38cc388b821c0a940f58e25b6630b6312117411747dbaa111e36a219bf100eb",
    "paper, 32-bit labels": "e886227571e3ae899224768201688391fd6a97cd77398a15b007993f9e82eb26",
    "paper, in space": "7cfb8453a5b29cdf8906cadc1b044a716f59a1412a5bca7be44aeb22924c5e28",
    "paper, seeded": "3f901b183462730128665bdad53786f23eadab843c9b60f4931fe6fddf0b3c16",
    "paper, literal": "095da4f6000e348f040bf7400ad88760148fd6b6770d48fdc85528f4b867f925",
    "lean": "a2566fec7eb8644835ca869442f8265ed8ea1b8fc8eeaf7769032fd2e8e38878",
    "lean, in space": "9810c48d51a5c4688cec0d95f5aa161995c380dd554924856ccb766c8b1c262b",
    "lean, under loss": "949b985a1ab20282780fa3db832b77295f750c720f4dc7b1d926c9555d2653b5",
    "lean, no slack": "21e4e768ccaee5622f4e40a96b478375a888ca38e321c1954b8debf8d833f729",
    "tdma": "d18e810301e943f0702d6afc20058e520e363d466d5c40ce25b3ec18a48c41bf",
    "tdma, in space": "8f9ec1634ccd397ba9fddaf92c35b2ae2a10015ba077ae666c21ab0a20961ff4",
}


def deployment(shape, bits):
    """From `random()` alone, the one sequence that Python keeps the same between versions."""
    dice = random.Random(1)
    labels = dict.fromkeys(int(dice.random() * 2**bits) for _ in range(30))
    return {label: [int(dice.random() * width) for width in WIDTHS[shape]] for label in labels}


@pytest.mark.parametrize("name", RUNS)
def test_a_run_has_the_length_and_the_digest_that_it_had_in_the_release(name):
    protocol, shape, bits, options, rounds = RUNS[name]
    result = run(deployment(shape, bits), protocol=protocol, range=10, label_bits=bits, **options)
    assert (result.rounds, result.digest) == (rounds, DIGESTS[name])
