import numpy as np
import pandas as pd
import pytest
from folders import demand, inflows, weekly, write_folder
from hours.small_system import HOURS, STEPS, rows_of_hours

from perennial import InputError
from perennial.jade.reader import read_system
from perennial.model.timeline import Timeline
from perennial.settings.load import parse_settings
from perennial.system.borrowing import ABSENT, RecordedHours, with_borrowed_weeks
from perennial.system.synthetic_hours import synthetic_hours
from perennial.system.weather import synthetic_factors

RAMP = np.arange(1, HOURS + 1) / 200
FARM = {"add_variable": "Farm", "node": "N", "capacity_mw": 100, "profile": "wind"}


def hours_of(path, week=1, years=(2020,), seed=0, **files):
    settings = {"data": write_folder(path, **files), "start": {"year": 2020, "week": week}, "changes": [FARM]}
    system = read_system(parse_settings(settings | {"horizon": {"kind": "finite", "weeks": 1}}))
    return Timeline(system, seed).week(0, list(years))


def wind_of(path, text, week=1):
    return hours_of(path, week, hourly_factors=text).factors["wind"][0]


def stamped(week, form, minutes=60, header="TIMESTAMP,wind", shift=0):
    """RAMP by the clock, in a week of the leap year 2020."""
    times = pd.date_range(
        pd.Timestamp("2020-01-01") + pd.Timedelta(weeks=week - 1), periods=HOURS * 60 // minutes, freq=f"{minutes}min"
    )
    rows = zip((times + pd.Timedelta(minutes=shift)).strftime(form), RAMP.repeat(60 // minutes), strict=True)
    return header + "\n" + "".join(f"{time},{value}\n" for time, value in rows)


HALVES = ",".join(map(str, range(1, 2 * HOURS + 1)))
FORMS = {
    "half-hours": f"PROFILE,YEAR,WEEK,{HALVES}\nwind,2020,10,{','.join(f'{v - 0.002},{v + 0.002}' for v in RAMP)}\n",
    "from hour 0": f"profile,year,week,{','.join(f'h{k}' for k in range(HOURS))}\n"
    f"wind,2020,10,{','.join(map(str, RAMP))}\n",
    "a set under its own year, and week 53": rows_of_hours(
        "PROFILE", {("wind", 2020, 10): RAMP, ("wind", "all", "1-52"): 0 * RAMP, ("wind", 2020, 53): RAMP[:48]}
    ),
    "ISO": stamped(10, "%Y-%m-%dT%H:%M:%S"),
    "New Zealand's Excel": stamped(10, "%d/%m/%Y %I:%M %p", 30, "Date time,wind"),
    "month first": stamped(10, "%m/%d/%y %H:%M") + "03/13/20 00:00,1\n",
    "a column of names": stamped(10, "%d-%b-%Y %H:%M,wind", 15, "time,PROFILE,factor"),
    "date and time apart": stamped(10, "%Y%m%d,%H:%M", header="Date,Time,wind"),
    "date and hour": stamped(10, "%Y-%m-%d,%H", header="date,hour,wind"),
    "the period's end": stamped(10, "%Y-%m-%d %H:%M", 30, "Interval ending,wind", shift=30),
    "an index from pandas": stamped(10, "%Y-%m-%d %H:%M:%S+13:00", header=",wind"),
    "UTC": stamped(10, "%Y-%m-%dT%H:%MZ", shift=-13 * 60),
    "semicolons": stamped(10, "%Y-%m-%d %H:%M").replace(",", ";").replace("0.", "0,") + "2020-12-31 00:00;0,25\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_hours_are_read_as_people_save_them(tmp_path, form):
    # Week 10 begins on 4 March in a leap year.
    assert wind_of(tmp_path, FORMS[form], week=10) == pytest.approx(RAMP)


@pytest.mark.parametrize("week", [14, 39])
@pytest.mark.parametrize("form", ["clock", "offset", "periods"])
def test_daylight_saving_keeps_clock_hours(tmp_path, caplog, week, form):
    start = pd.Timestamp("2020-01-01") + pd.Timedelta(weeks=week - 1)
    times = pd.date_range(start, start + pd.Timedelta(weeks=1), freq="30min", tz="Pacific/Auckland", inclusive="left")
    assert len(times) != 2 * HOURS
    table = {
        "clock": {"time": times.tz_localize(None)},
        "offset": {"time": times},
        "periods": {
            "TradingDate": times.date,
            "TradingPeriod": (times - times.normalize()) // pd.Timedelta("30min") + 1,
        },
    }[form] | {"wind": RAMP[(times.tz_localize(None) - start) // pd.Timedelta("1h")]}
    assert wind_of(tmp_path, pd.DataFrame(table).to_csv(index=False), week) == pytest.approx(RAMP)
    assert "hourly_factors" not in caplog.text


def test_a_short_hole_gets_a_line_and_a_long_one_the_other_days(tmp_path, caplog):
    daily = np.tile(np.arange(24) / 100, 7)
    cells = daily.astype(object)
    cells[3:5], cells[40:58] = "", "NA"
    assert wind_of(tmp_path, rows_of_hours("PROFILE", {("wind", 2020, 1): cells})) == pytest.approx(daily)
    assert "filled in from their neighbours: of wind, in 2020 week 1" in caplog.text


def test_a_week_with_a_large_hole_is_borrowed(tmp_path, caplog):
    text = rows_of_hours("PROFILE", {("wind", 2020, 1): [1] * 100, ("wind", 1990, 1): RAMP})
    assert wind_of(tmp_path, text) == pytest.approx(RAMP)
    assert "left out: of wind, in 2020 week 1" in caplog.text


WIND = rows_of_hours("PROFILE", {("wind", 2020, 1): RAMP})
FAULTS = [
    ("hourly_factors", WIND.replace(",0.01,", ",38,"), "line 2, column 2: found '38', expected a capacity factor"),
    ("hourly_factors", WIND.replace(",0.01,", ",calm,"), "line 2, column 2: found 'calm', expected a number"),
    ("hourly_factors", WIND.replace(",168\n", "\n").replace(",0.84\n", "\n"), "found no column 168"),
    ("hourly_factors", WIND + WIND.split("\n")[1], "this repeats line 2"),
    ("hourly_factors", WIND.replace("2020,1,", "2020,2,"), "no hours of wind for week 1"),
    ("hourly_factors", WIND.replace("2020,1,", "20,1,"), "a year with all four digits"),
    ("hourly_factors", f"PROFILE,YEAR,WEEK,{STEPS}\n", "found no rows"),
    ("hourly_factors", "when,wind\n1,1\n", "expected a header with PROFILE, YEAR, WEEK"),
    ("hourly_factors", stamped(1, "%Y-%m-%d %H:%M") + "2020-01-02 05:00,1\n", "this repeats line 31"),
    ("hourly_factors", stamped(1, "%Y-%m-%d %H:%M") + "43831.5,1\n", "found '43831.5', expected a date and time"),
    ("hourly_factors", "date,wind\n2020-01-01,0.3\n2020-01-02,0.4\n", "found no whole week"),
    ("hourly_demand", rows_of_hours("NODE", {("North", 2020, 1): RAMP}), "expected a node of demand.csv"),
    ("hourly_demand", rows_of_hours("NODE", {("N", 2020, 2): RAMP}), "no hours of node N for week 1"),
    ("hourly_demand", stamped(1, "%Y-%m-%d %H:%M,N,3", header="time,node,price,mw"), "one column of values"),
]


@pytest.mark.parametrize(("file", "text", "message"), FAULTS, ids=[message for *_, message in FAULTS])
def test_a_fault_names_its_cause(tmp_path, file, text, message):
    with pytest.raises(InputError, match=f"{file}.csv.*{message}"):
        hours_of(tmp_path, **{file: text})


def test_demand_is_the_nearest_year_s_shape_with_the_folder_s_energy(tmp_path, caplog):
    shapes = rows_of_hours("NODE", {("N", 2010, 1): RAMP[::-1], ("N", 2024, 1): 900 * RAMP})
    found = hours_of(tmp_path, demand=demand(N=100, S=0.5), hourly_demand=shapes, lost_load=LOST_AT_BOTH).demand_mw
    assert found["N"] == pytest.approx(100 * RAMP / RAMP.mean()) and found["S"] == pytest.approx(found["N"] / 200)
    assert "S will have the hourly shape of the nodes that are given" in caplog.text


LOST_AT_BOTH = "NODE,SECTOR,SEGMENT,PROPORTION,BOUND,COST\nN,all,all,1,1,1000\nS,all,all,1,1,1000\n"


def test_borrowed_weeks_keep_profiles_together_and_their_tie_with_inflows():
    random = np.random.default_rng(0)
    wetness = random.standard_normal((90, 52))
    wind = (0.4 + 0.1 * (0.5 * wetness + 0.75**0.5 * random.standard_normal((90, 52))))[-14:]
    own = np.r_[np.full((76, 52), ABSENT), np.arange(wind.size).reshape(14, 52)]
    hours = np.tile(wind.ravel(), 2)[:, None].repeat(2, axis=1)
    recorded = RecordedHours(
        np.arange(90), hours, {"north": own, "south": np.where(own == ABSENT, own, own + wind.size)}
    )
    known = np.where(np.arange(90)[:, None] < 85, wetness, np.nan)
    rows, again, other = (with_borrowed_weeks(recorded, known, seed).rows for seed in (0, 0, 1))

    assert (rows["north"][-14:] == own[-14:]).all() and (rows["north"] % 52 == np.arange(52)).all()
    assert (rows["south"] == rows["north"] + wind.size).all()
    assert (rows["north"] == again["north"]).all() and (rows["north"] != other["north"]).any()
    borrowed = hours[rows["north"][:76], 0]
    assert borrowed.mean() == pytest.approx(wind.mean(), abs=0.003)
    ties = [
        np.corrcoef(output.ravel(), wet.ravel())[0, 1]
        for output, wet in ((borrowed, wetness[:76]), (wind, wetness[76:]))
    ]
    assert 0.75 * ties[1] < ties[0] < ties[1]  # as docs/hours.md says: fourteen years match the ranks only roughly


@pytest.mark.parametrize(
    ("kind", "spread", "idle", "correlations"),
    [("wind", 0.225, 0.05, (0.97, 0.75, 0.26)), ("solar", 0.27, 0.55, (0.93, 0.09, 0.91))],
)
def test_synthetic_hours_have_the_recorded_facts_and_keep_each_week_s_factor(kind, spread, idle, correlations):
    times = np.arange(20 * 52)
    means = synthetic_factors(kind, times, np.random.default_rng(0).random(len(times)), 0).reshape(-1, 52)
    hours = np.concatenate([synthetic_hours(kind, week + 1, means[:, week], 0) for week in range(52)])
    assert hours.mean(axis=1) == pytest.approx(means.T.ravel()) and 0 <= hours.min() < hours.max() <= 1
    assert (hours.std(), (hours < 0.05).mean()) == pytest.approx((spread, idle), abs=0.03)
    found = [np.corrcoef(hours[:, lag:].ravel(), hours[:, :-lag].ravel())[0, 1] for lag in (1, 6, 24)]
    assert found == pytest.approx(correlations, abs=0.1)


def test_synthetic_hours_follow_the_seed_alone_and_keep_the_folder_s_blocks(tmp_path):
    files = {"hours_per_block": weekly("peak,rest", [20, 148]), "demand": demand("peak,rest", N=[120, 90])}
    files |= {"fixed_stations": "STATION,NODE,YEAR,WEEK,peak,rest\n", "inflows": inflows({2019: 20, 2020: 40})}
    both, one, other = (
        hours_of(tmp_path, 26, years, seed, **files) for years, seed in (((2019, 2020), 0), ((2020,), 0), ((2020,), 1))
    )
    winds = [own.factors["synthetic wind"][-1] for own in (both, one, other)]
    assert (winds[0] == winds[1]).all() and (winds[0] != winds[2]).any()
    assert [one.demand_mw["N"] @ share / share.sum() for share in one.shares.values()] == pytest.approx([120, 90])
