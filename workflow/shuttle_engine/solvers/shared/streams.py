"""The random numbers of each trajectory."""

import hashlib
import json

import numpy as np

from shuttle_engine.physics.model import Model


def random_stream(seed: int, model: Model, *index: int) -> np.random.Generator:
    """The stream of one trajectory, which depends on these three things and nothing else."""
    digest = hashlib.sha256(json.dumps(model.identity, sort_keys=True).encode()).digest()
    key = (int.from_bytes(digest[:16]), *index)
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))
