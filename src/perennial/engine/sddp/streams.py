"""Random streams. Each is named by its purpose and a number, so none depends on what else has run."""

from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    TRAINING = 0
    SELECTION = 1
    EVALUATION = 2
    SIMULATION = 3
    MEMORY = 4
    SKIPPING = 5
    FLATTENING = 6

    def generator(self, seed: int, number: int = 0) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(self), number)))
