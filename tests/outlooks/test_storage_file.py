import pytest

from perennial import InputError
from perennial.outlooks.storage_file import parse_storage, read_storage_file
from perennial.system.stocks import FUEL, LAKE, PUMPED, Stock, given_storage

STOCKS = [
    Stock("Lake_Pukaki", LAKE, "gl", 0, 0, [2000, 2400], 0.75),
    Stock("Coal", FUEL, "tj", 0, 0, [24_000] * 2, 0.09),
    Stock("Pond", PUMPED, "gwh", 0, 0, [50] * 2, 1),
]


def read(path, text):
    (path / "today.csv").write_text(text, encoding="utf-8")
    return read_storage_file(path / "today.csv", STOCKS, stage=0)


@pytest.mark.parametrize(
    "text",
    [
        "Lake Pukaki,1000",
        "Lake Pukaki,750,GWh",
        "Lake Pukaki,750 GWh % today",
        "Lake Pukaki,50%",
        "Lake,Level,Unit\nLake Pukaki,750,GWh",
        "Lake,Storage,Units\nLake Pukaki,1000,Mm³",
        "Lake,Storage (GWh)\nLake Pukaki,750",
        "Lake;Storage [million m3]\nLake Pukaki;1000,0",
        "Lake,Storage (%),Note\nLake Pukaki,50,dry",
        "Lake,% full\nLake Pukaki,50",
        "% full,Lake\n50,Lake Pukaki",
        "%,,\nUnit,Storage,Lake\n%,50,Lake Pukaki",
        "Lake,Storage\n,GWh\nLake Pukaki,750",
        "Lake,Level (m),Storage\nLake Pukaki,524.3,1000",
        "Lake,Level,GWh\nLake Pukaki,524.3,750",
        "lake,storage_gl,stored_gwh,fill_share,source\nLake Pukaki,1000,1,0.1,given",
        "% 50% of a comment\nLake,storage_gl\nLake Pukaki,1000",
    ],
)
def test_a_stated_unit_is_converted(tmp_path, text):
    assert read(tmp_path, text) == {"Lake Pukaki": pytest.approx(1000)}


def test_each_stock_may_have_its_own_unit(tmp_path):
    assert read(tmp_path, "stock,level,unit\nCoal,12,PJ\nPond,9000,MWh") == {"Coal": 12_000, "Pond": 9}
    assert read(tmp_path, "stock,level\nCoal,12") == {"Coal": 12}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Lake,Level\nLake Pukaki,524.3", "line 2: found no unit for Lake_Pukaki, whose level could be in metres"),
        ("Storage in GWh\nLake,Storage\nLake Pukaki,750", "found no unit"),
        ("Lake,Level (m)\nLake Pukaki,524.3", "found the unit 'm' .* table of volumes"),
        ("Lake,Level,Unit\nLake Pukaki,524.3,masl", "table of volumes"),
        ("Lake,Storage,Unit\nLake Pukaki,5,buckets", "found the unit 'buckets'"),
        ("Coal,500,kt", "expected TJ or %"),
        ("Coal,500 GWh", "expected TJ or %"),
        ("Lake Pukaki,1,000", "stray"),
    ],
)
def test_an_amount_without_a_clear_meaning_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_typed_percentage_is_not_turned_into_gl():
    with pytest.raises(InputError, match="expected a number: a lake's Gl"):
        parse_storage(["Lake_Pukaki=55%"])


@pytest.mark.parametrize(("storage_gl", "is_warned"), [(4200, True), (2500, False)])
def test_a_lake_far_above_its_range_is_warned_of(caplog, storage_gl, is_warned):
    given_storage({"Lake_Pukaki": storage_gl}, STOCKS, "storage_gl")
    assert ("175% of its range" in caplog.text) is is_warned
