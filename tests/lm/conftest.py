import random

import pytest

WORDS = ["i", "want", "some", "water", "tea", "please", "call", "my", "the", "nurse", "now", "am", "cold", "a", "tired"]


@pytest.fixture(scope="session")
def make_lines():
    """Seeded sentences of words, the earlier ones more frequent."""

    def make(count, seed=0, words=WORDS):
        rng = random.Random(seed)
        weights = [1 / rank for rank in range(1, len(words) + 1)]
        return [" ".join(rng.choices(words, weights, k=rng.randint(1, 7))) for _ in range(count)]

    return make
