"""The settings that each step uses. A job sees no others, and runs again only when its own change."""

from typing import Any

from perennial.settings.run_keys import Settings
from perennial.system.change_keys import Rated

_SYSTEM: dict[str, Any] = dict.fromkeys(("data", "data_scenario", "changes", "start"), True)
_TRAINING = _SYSTEM | dict.fromkeys(("horizon", "inflows", "model", "training", "jade"), True)
_USED: dict[str, dict[str, Any]] = {
    "read_inputs": _SYSTEM | {"model": {"losses", "fuel_stocks", "profile_seed"}},
    "fit_inflows": {"inflows": True},
    "build_model": {"model": True},
    "check_simulation": {"inflows": {"first_year", "last_year", "held_out"}, "simulation": True},
    "train": _TRAINING,
    "simulate": _TRAINING | {"simulation": True},
    "analyse": dict.fromkeys(Settings.model_fields.keys() - {"outlook"}, True),
    "write_outlook": {"outlook": True, "simulation": {"blackout_nzd_per_mwh"}},
}


def settings_slice(step: str, settings: Settings) -> dict[str, Any]:
    used = settings.model_dump(mode="json", include=_USED.get(step, {}), exclude={"training": {"checkpoint_seconds"}})
    if settings.has_candidates:
        used |= settings.model_dump(mode="json", include={"capital"}) if step == "train" else {}
    elif step != "analyse" and "changes" in used:  # what an asset costs changes no decision
        used["changes"] = [
            {k: v for k, v in change.items() if k not in Rated.model_fields} for change in used["changes"]
        ]
    horizon = settings.horizon
    if step == "read_inputs" and horizon.kind == "finite":  # every other kind reads the same repeating year
        terminal = "table" if horizon.terminal == "table" else "none"
        used["horizon"] = {"kind": "finite", "weeks": horizon.weeks, "terminal": terminal}
    return used
