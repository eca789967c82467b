import pytest
from jade.examples import faults_of

from perennial.components.demand import ScaleDemand
from perennial.settings.changes import VERBS
from perennial.settings.load import parse_settings
from perennial.settings.run_keys import Settings


def test_each_verb_is_its_changes_first_required_key_and_every_key_is_described():
    for verb, kind in VERBS.items():
        assert next(key for key, field in kind.model_fields.items() if field.is_required()) == verb
        assert kind.model_fields.keys() & VERBS.keys() == {verb}
        assert all(field.description for field in kind.model_fields.values())


def test_changes_survive_a_round_trip_through_json():
    changes = [{"node": "SI", "scale_demand": 1.1}, {"add_fixed": "W", "node": "N", "output_mw": {"peak": 1}}]
    settings = parse_settings({"changes": changes})
    assert settings.changes[0] == ScaleDemand(scale_demand=1.1, node="SI")
    assert Settings.model_validate_json(settings.model_dump_json()) == settings


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"retir": "X"}, "expected a mapping with the verb of a change; did you mean 'retire'?"),
        ("X", "changes[0]: found 'X', expected a mapping with the verb of a change (add_battery, add_fixed,"),
        ({"retire": "X", "carbon_price": 1}, "changes[0].carbon_price: found the unknown key"),
        ({"retire": " "}, "changes[0].retire: found ' ', expected a name"),
        ({"resize_lake": "X"}, "changes[0].capacity_gl: found nothing, expected a value"),
        ({"scale_demand": -1}, "changes[0].scale_demand: found -1, expected a number greater than or equal to 0"),
        ({"add_fixed": "W", "node": "N", "output_mw": {"peak": "x"}}, "changes[0].output_mw.peak: found 'x'"),
    ],
)
def test_a_bad_change_has_one_message(change, message):
    (fault,) = faults_of(parse_settings, {"changes": [change]})
    assert message in fault
