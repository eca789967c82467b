"""JADE.jl's input folder `test2`, downloaded from a fixed commit.

Its files belong to the Electric Power Optimization Centre, University of Auckland (Mozilla Public License 2.0).
"""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from perennial.errors import InputError

ADDRESS = "https://raw.githubusercontent.com/EPOC-NZ/JADE.jl/8a6cfe252afb13388a2b2e29f3a346d056625ffb/test/Input/test2"
SHA256 = {
    "demand.csv": "e308837c662e9c436442cf954bd9dbd18e056b0d686360aaee1a9f845602c6e3",
    "fixed_stations.csv": "22b646d119fc2b0ff28a5af4548142a0b574b3148dad70fceb58acb0d345b840",
    "hours_per_block.csv": "4f14b0ef79af6e461a1ffd250ebd51db189e5b7932f3338ae2569e86dc36eb58",
    "hydro_arcs.csv": "cae147b3f81106cb0905dad3a4ba9847fe2eeac08437175041ed5647dd4dad35",
    "hydro_stations.csv": "4d1543bcbd4994972884fc44f2b700cbffa6d183a7c01b8c9bccf9c516c45538",
    "inflows.csv": "f12fe289d03145d841ff6f107bd9efe70eea7b6faa17f4d743ecf1033a3d185d",
    "lost_load.csv": "009ee7dff2f2b47b207121bc62436635481e8e4670f901c8ae6e4fdf7ae96623",
    "reservoir_limits.csv": "b3a7ac03cbd3c35d2715f554b3035845bdde1d00117b9d6ee322b1d2b54763d8",
    "reservoirs.csv": "52156cda88b2aff28745bc5e414e67576670f631c8480cab2f6b965e3257e53c",
    "run.csv": "5c8078a55f7bf6516cf177baadcb6db4074b976f248031b1e53cad72e401f495",
    "station_outages.csv": "abae8aef7b43ba1f25ae68915fe0b641354bd0601d4e088bea2ec9461256a3fc",
    "terminal_water_value.csv": "6d1d437a4b96563c6e0e61d54ec3276b12329db21d06f1ea3a75b30f31f70257",
    "thermal_fuel_costs.csv": "c99fb59ffd1d45ef3b5c3b163baae75783433456d9ccfbff6f46abe0ce2f3e6c",
    "thermal_stations.csv": "ef598536f1ec309b93a70f70a8720c88436fca6c80b54b8f0491b57244e37054",
    "transmission.csv": "fa1f99e62d70a1b285606a447fcc8c43a86badf8142b7d9c163a5e5531ec131d",
    "transmission_outages.csv": "0293ebb92b780f9adc4a9fe1167a1799a5b66c58bb0e83852aaff1ae02b3ab8e",
}
DECK_FOLDER = Path("downloads/jade-test2")
DECK_FILES = [DECK_FOLDER / name for name in SHA256]

_TIMEOUT_SECONDS = 60
_ADVICE = "try again, or give a local copy of the folder with --config deck=FOLDER"


def download_deck(deck: str | None) -> None:
    fetch_files(deck or ADDRESS, SHA256, DECK_FOLDER)


def fetch_files(source: str, sha256: Mapping[str, str], folder: Path) -> None:
    """From an address or a local folder. A file is kept only if it is whole, and is then not fetched again."""
    import pooch

    pooch.get_logger().setLevel("WARNING")
    remote = source.startswith(("https://", "http://"))
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS) if remote else _copy
    for name, expected in sha256.items():
        origin = f"{source.rstrip('/')}/{name}"
        try:
            pooch.retrieve(origin, f"sha256:{expected}", name, folder, downloader=downloader)
        except OSError as error:
            raise InputError(f"{origin}: cannot be fetched ({error}); {_ADVICE}") from None
        except ValueError:
            raise InputError(f"{origin}: found other content, expected the SHA-256 {expected}; {_ADVICE}") from None


def _copy(origin: str, target: str, _pooch: Any) -> None:
    shutil.copyfile(origin, target)
