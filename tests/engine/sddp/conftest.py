import pytest

from perennial.engine.options import Algorithm
from perennial.engine.sddp.horizons.choice import make_horizon
from perennial.engine.sddp.training.trainer import Trainer


@pytest.fixture(scope="session")
def trainer():
    def make(problem, kind="average", horizon=None, **training):
        given = horizon or {}
        return Trainer(
            make_horizon(
                problem, Algorithm(**training), kind, given.get("discount"), given.get("weekly_discounting", True)
            )
        )

    return make
