"""Settings that are given, but that others leave without effect."""

import logging

from perennial.settings.run_keys import HorizonKeys, Settings

logger = logging.getLogger(__name__)

_HORIZON_THAT_USES = {
    "discount": "discounted",
    "weekly_discounting": "discounted",
    "weeks": "finite",
    "terminal": "finite",
}


def warn_of_idle_settings(settings: Settings) -> None:
    horizon = settings.horizon
    training = settings.training
    for key, kind in _HORIZON_THAT_USES.items():
        if horizon.kind != kind and getattr(horizon, key) != HorizonKeys.model_fields[key].default:
            logger.warning(f"horizon.{key} is ignored, as horizon.kind is {horizon.kind} and not {kind}")
    if training.sequences and training.sampled_share == 1:
        logger.warning("training.sequences is ignored, as training.sampled_share is 1")
