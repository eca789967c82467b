from inspect import signature
from pathlib import Path

import pytest
from hypothesis import Phase, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, phases=[Phase.explicit, Phase.generate]
)
settings.load_profile("seeded")

DECKS = Path(__file__).resolve().parents[2] / "shared" / "decks"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if marker := item.get_closest_marker("slow_cases"):
            is_slow = marker.kwargs["where"]
            if is_slow(*(item.callspec.params[name] for name in signature(is_slow).parameters)):
                item.add_marker("slow")


@pytest.fixture(scope="session")
def decks():
    if not DECKS.is_dir():
        pytest.skip("JADE.jl's test inputs are not in ../shared/decks")
    return DECKS
