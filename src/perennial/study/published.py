"""The real input folders that a study can download, each from a fixed commit.

Both are under the Mozilla Public License 2.0. `test2` belongs to the Electric Power Optimization Centre, University of
Auckland, and `nz-2024` comes from a fork of its JADE.jl by New Zealand's Electricity Authority.
"""

from pathlib import Path
from typing import NamedTuple

DOWNLOADS = Path("downloads")
FIRST_DECK = "jade-test2"
"""The one that a workflow of the first release downloads, without naming it."""
_GITHUB = "https://raw.githubusercontent.com"


class Deck(NamedTuple):
    address: str
    sha256: dict[str, str]


_TEST2 = {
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
_NZ_2024 = {
    "data_files/demand.csv": "49a97f2117cf7bb4d7aff4bd2f9a40ed0e2b1bb6f5e6ab1052f1d00f0a8e393f",
    "data_files/fixed_stations.csv": "81acced03157bd144ce46457c5b86e3553cf6c91740f9e2fc94606decb18820b",
    "data_files/fuel_CO2_contents.csv": "63ee406d26abb8fc5b6e62355516a2512e23867e6e8b62edbea98edfc67136a0",
    "data_files/fuel_and_CO2_costs.csv": "2849c8e73be3a480d7c7ef2d7f29a07e1ef08f40f333185007b8dc98720a2493",
    "data_files/fuel_contracts.csv": "c82925e78b860d7eb66c608b76d974a5cafad296a3e7b6276bf82557ed8f8c59",
    "data_files/fuel_storages.csv": "c2fe9d8014cf8cd6549ef0a21c54af178cb2b6fa862c76a06f77220ba484b1bc",
    "data_files/hours_per_block.csv": "78f1edac1dc43de7ec087846d77a16f91f1cf8d350356acbfbf51308d11b9ebd",
    "data_files/hydro_arcs.csv": "173a450183976b045901bbf38d5fcb6480eb74b5930b2b9910055bb0aa89f1b2",
    "data_files/hydro_stations.csv": "3dcb390d6abfd2b2513726b2007b4f868224049dfa9cb0c9fa4f122ec4d97357",
    "data_files/inflows.csv": "627d86462fb94f9e9aa0055b96b8693b86e2d8d3c7b9d4a2719a33672f95496e",
    "data_files/lost_load.csv": "e2b65d1e850264bbed7d0db8d2cc6be2fe82c3aee70d4d1cf81dce8baa2fd54b",
    "data_files/reservoir_limits.csv": "3834b26a0842393abf3ca1ded8da9bbfef0917948c314bc09af53d1b591977ef",
    "data_files/reservoirs.csv": "fe6ba287a67f220dd16f1f6bc0c1353f060a777b339167cbbbb370eac3bfd00f",
    "data_files/station_outages.csv": "640e1d7b73ddaa404e7b17d4a3694cf6f733c1791df2c1d9bf492bd41d764f50",
    "data_files/terminal_water_value.csv": "525593de2dacfba6c9d44b1de3fe1cb65f907ae766764726d188b1789f505970",
    "data_files/thermal_stations.csv": "7d5158272f9bd0703736271001968085de08bb2b4506f3cc9f733c08187a5c66",
    "data_files/thermal_stations_fuel_storage.csv": "951c87380a960287f182a51f2536e7d2cbab9bd4eb7891e09590782e690aba68",
    "data_files/transmission.csv": "8f45ea08c6eff57b5bc9e7d79c7c6647baf0da345ef8c2d0eec3fa6af715e8ba",
    "data_files/transmission_outages.csv": "10b27355885e6219524a204cb95302e42c169e1c0d70275afdd434f3ea6babca",
    "run.csv": "fec91ebe3f917596753a601d2ef701af342e6c4ae4415cfe728503c0f1f38502",
    "run_finite.csv": "88f168ed295c47a507b65b8cbba7b92a09e144f6da0f27acca54e12d512a8645",
    "run_infinite.csv": "f319b8497b862ed6cfe68bf918ea909c9ed4ab1817abf9608cb8cdec145c7fa7",
}
DECKS = {
    FIRST_DECK: Deck(f"{_GITHUB}/EPOC-NZ/JADE.jl/8a6cfe252afb13388a2b2e29f3a346d056625ffb/test/Input/test2", _TEST2),
    "nz-2024": Deck(
        f"{_GITHUB}/TuongEA/JADE.jl/79b5d43d3885482d642eef4cbc4fb40fbb4e1198/test/Input/Testing_infinite", _NZ_2024
    ),
}
"""By the name of its folder in DOWNLOADS."""


def deck_files(name: str) -> list[Path]:
    return [DOWNLOADS / name / file for file in DECKS[name].sha256]
