from pathlib import Path

import pytest
from hypothesis import Phase, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, phases=[Phase.explicit, Phase.generate]
)
settings.load_profile("seeded")

DECKS = Path(__file__).resolve().parents[2] / "shared" / "decks"


@pytest.fixture(scope="session")
def decks():
    if not DECKS.is_dir():
        pytest.skip("JADE.jl's test inputs are not in ../shared/decks")
    return DECKS
