import pytest

from perennial.sddp.horizons.choice import make_horizon
from perennial.sddp.training import Trainer
from perennial.settings.run import Algorithm, Horizon


@pytest.fixture(scope="session")
def trainer():
    def make(problem, kind="average", horizon=None, **training):
        return Trainer(make_horizon(problem, Horizon(kind=kind, **(horizon or {})), Algorithm(**training)))

    return make
