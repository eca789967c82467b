"""The settings of one run. Each docstring is that key's entry in docs/settings.md."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from perennial import limits
from perennial.engine.options import Algorithm, Seed
from perennial.section import Section, require
from perennial.settings.changes import Change
from perennial.system.calendar import WEEKS_PER_YEAR, Week
from perennial.system.change_keys import Rated
from perennial.system.model_keys import Model

PERSISTENT_STATES = 5

Year = Annotated[int, Field(ge=1, le=9999)]


class YearRange(Section):
    first_year: Year | None = None
    """The first year. Unset: the record's first whole one."""
    last_year: Year | None = None
    """The last year. Unset: the record's last whole one."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        first, last = self.first_year, self.last_year
        require(not (first and last and first > last), f"first_year ({first}) no later than last_year ({last})")
        return self


class StartKeys(Section):
    year: Year | None = None
    """The system year. Unset: the first that every file covers."""
    week: Week = 1
    """The first week."""
    storage_gl: dict[str, float] = Field(default={})
    """Start storage by lake, in place of that in `reservoirs.csv`."""
    stocks: dict[str, float] = Field(default={})
    """Start levels of other stocks: fuel in TJ, and pumped storage in GWh."""


class HorizonKeys(Section):
    kind: Literal["average", "finite", "discounted", "restart"] = "average"
    """`average`, `finite`, `discounted` or `restart`."""
    weeks: int = Field(default=WEEKS_PER_YEAR, ge=1, le=limits.MAX_WEEKS)
    """Length of a finite horizon. The other kinds repeat a year of 52 weeks."""
    terminal: str = "table"
    """End of a finite horizon: `table`, `none`, or the folder of a trained infinite-horizon run."""
    discount: float | None = Field(default=None, gt=0, lt=1)
    """Discount factor for a year. `discounted` needs it; the other kinds ignore it, with a warning."""
    weekly_discounting: bool = True
    """Spread the discount over the weeks, or else apply it at the year's end."""

    @model_validator(mode="after")
    def _has_its_discount(self) -> Self:
        require(self.kind != "discounted" or self.discount is not None, "horizon.discount for kind discounted")
        return self

    @property
    def terminal_cuts(self) -> Path | None:
        return Path(self.terminal) if self.kind == "finite" and self.terminal not in ("table", "none") else None

    @property
    def stages(self) -> int:
        return self.weeks if self.kind == "finite" else WEEKS_PER_YEAR


class Inflows(YearRange):
    first_year: Year | None = None
    """First year sampled. Unset: the record's first whole year."""
    last_year: Year | None = None
    """Last year sampled. Unset: the record's last whole year."""
    held_out: YearRange | None = None
    """`first_year` and `last_year` of years to test the policy on, and not to sample. They lie beyond or at one end."""
    model: Literal["independent", "markov", "persistent"] = "independent"
    """`independent`, `markov`, or `persistent`, whose droughts last as the record's do."""
    states: int = Field(default=2, ge=1, le=limits.MAX_MARKOV_STATES)
    """Markov and persistent: the number of states, split at equal quantiles. Persistent inflows have 5 unless told."""
    memory: float | None = Field(default=None, ge=0, lt=1)
    """Persistent: the weight of last week's index in this week's. Unset: fitted to the record."""
    year_start: Literal["chain", "wet"] = "chain"
    """Markov: week 52 leads into week 1 (`chain`), or week 1 is always in the wettest state (`wet`)."""
    correlation_weeks: int = Field(default=0, ge=0, le=WEEKS_PER_YEAR)
    """Window of the dependent inflow adjustment; 0 and 1 turn it off."""
    first_week_known: bool = False
    """The run's first week has the recorded inflows of `start.year`."""

    @model_validator(mode="before")
    @classmethod
    def _with_its_usual_states(cls, given: Any) -> Any:
        is_persistent = isinstance(given, dict) and given.get("model") == "persistent"
        return {"states": PERSISTENT_STATES} | given if is_persistent else given


class Training(Algorithm):
    warm_start: Path | None = None
    """A trained run's folder, or a JADE `cuts.json`, whose cuts training starts from."""
    sequences: Path | None = None
    """A file of custom inflow sequences: rows of years, one for each week."""
    sampled_share: float = Field(default=1.0, ge=0, le=1)
    """The share of forward passes that sample their inflows; the rest follow `sequences`."""
    checkpoint_seconds: float = Field(default=30.0, ge=0)
    """The least time between checkpoints."""
    keep: Literal["everything", "policy"] = "everything"
    """`policy` saves disk: a run then keeps only its selected cuts, and no checkpoint once it has met its gap."""

    @model_validator(mode="after")
    def _has_its_sequences(self) -> Self:
        require(self.sampled_share == 1 or self.sequences is not None, "sequences where sampled_share is below 1")
        return self


class Simulation(YearRange):
    years: int = Field(default=200, ge=0, le=limits.MAX_SIMULATED_YEARS)
    """Years simulated; 0 for none. A historical sequence ends with its last year, if that comes first."""
    kind: Literal["monte_carlo", "historical"] = "monte_carlo"
    """`monte_carlo` samples each week as training does; `historical` follows the unadjusted record."""
    order: Literal["sequence", "random"] = "sequence"
    """Historical: the years in `sequence`, or drawn at `random`."""
    first_year: Year | None = None
    """Historical: the first year. Unset: `inflows.first_year`."""
    last_year: Year | None = None
    """Historical: the last year. Unset: `inflows.last_year`."""
    reset: bool | None = None
    """Begin each year at the start storage. Unset: only for a finite horizon, or with `cycles`."""
    cycles: int = Field(default=1, ge=1, le=1000)
    """Infinite horizon: the years from one `reset` to the next."""
    initial_stage: int = Field(default=1, ge=1, le=limits.MAX_WEEKS)
    """The stage, not the week, at which each simulated year begins. A finite run then ends where it always does."""
    storage_gl: dict[str, float] = Field(default={})
    """Start storage by lake, in place of the run's."""
    stocks: dict[str, float] = Field(default={})
    """Start levels of other stocks, likewise."""
    warmup_years: int | None = Field(default=None, ge=0, le=1000)
    """Years dropped first. Unset: until the start is forgotten, and at least 3, for carried Monte Carlo years
    without start levels of their own; else none."""
    seed: Seed | None = None
    """Seed of the simulated inflows. Unset: `training.seed`."""
    long_years: int | None = Field(default=None, ge=0, le=limits.MAX_SIMULATED_YEARS)
    """Monte Carlo: the years behind security of supply and earnings. They go on from `years`, and their weeks are not
    stored. Unset: twenty times `years`, up to 2,000; with HiGHS, no more than `years`."""
    hourly_years: int = Field(default=0, ge=0, le=limits.MAX_SIMULATED_YEARS)
    """The first years of the simulation that are replayed hour by hour too. Each takes a few seconds."""
    blackout_nzd_per_mwh: float = Field(default=5000.0, gt=0)
    """Lost load at this price or more counts as a forced cut, and the rest as demand response."""


class OutlookKeys(Section):
    week: Week
    """The week that begins today."""
    storage_gl: dict[str, float] = Field(default={})
    """Today's storage by lake. One that is left out takes its median for the week."""
    stocks: dict[str, float] = Field(default={})
    """Today's other stocks, likewise: fuel in TJ, and pumped storage in GWh."""
    storage_file: Path | None = None
    """A CSV file of `lake` and `storage_gl`, which may have other stocks and units. The keys above override it."""
    state: str | None = None
    """The Markov state of the week just ended. Unset: that of the recent inflows, or else each is shown."""
    recent_inflow_gwh: list[Annotated[float, Field(ge=0)]] = Field(default=[])
    """The nation's inflow energy in the last weeks, the latest last."""
    refine: bool = True
    """Where the stored policy is poor at today's levels, train from them first. False only warns."""

    @model_validator(mode="after")
    def _has_one_state(self) -> Self:
        require(self.state is None or not self.recent_inflow_gwh, "a state or recent inflows, not both")
        return self


class Capital(Section):
    rate: float = Field(default=0.07, ge=0, lt=1)
    """The real yearly rate at which capital is paid off. It changes no decision but the choice among candidates."""


class Export(Section):
    csv: bool = False
    """Write every result table as CSV too, in the run's `csv/`."""
    jade_cuts: bool = False
    """Write the cuts in JADE's two formats, in the run's `jade/`."""


class Jade(Section):
    scale_objective: float | None = Field(default=None, gt=0)
    """Dollars in a unit of cost, for exported cuts and for those that come without their own scales. Unset: 1."""
    scale_reservoirs: float | None = Field(default=None, gt=0)
    """Gl in a unit of storage, likewise."""


class Labels(Section):
    policy: str | None = None
    """A name for the policy, kept with the results."""
    simulation: str | None = None
    """A name for the simulation, kept with the results."""


class Settings(Section):
    data: Path | None = None
    """The input folder. Unset: the built-in system."""
    data_scenario: str | None = None
    """The folder in `data_files/` whose files replace those of the same name."""
    changes: list[Change] = Field(default=[])
    """Changes to the system, applied in order."""
    start: StartKeys = StartKeys()
    horizon: HorizonKeys = HorizonKeys()
    inflows: Inflows = Inflows()
    model: Model = Model()
    training: Training = Training()
    simulation: Simulation = Simulation()
    outlook: OutlookKeys | None = None
    """An outlook for each infinite-horizon run, in its `outlook/`."""
    capital: Capital = Capital()
    export: Export = Export()
    jade: Jade = Jade()
    labels: Labels = Labels()

    @property
    def has_outlook(self) -> bool:
        return self.outlook is not None and self.horizon.kind != "finite"

    @property
    def has_candidates(self) -> bool:
        return any(isinstance(change, Rated) and change.range for change in self.changes)

    @model_validator(mode="after")
    def _can_choose(self) -> Self:
        needs = {
            "horizon.kind average, whose yearly cost can be set against theirs": self.horizon.kind == "average",
            "no risk aversion, under which no plan has a bound": self.training.risk.neutral,
            "training.lift_cuts, by which cuts follow a plan": self.training.lift_cuts,
            "no training.warm_start, whose cuts hold for only one plan": self.training.warm_start is None,
        }
        for need, is_met in needs.items():
            require(is_met or not self.has_candidates, f"with candidates (a range in place of a rating) {need}")
        return self

    @property
    def simulates_as_trained(self) -> bool:
        """Whether the simulated years are drawn and begun as those of training's own estimate are."""
        own = self.simulation
        resets = own.cycles > 1 if own.reset is None else own.reset != (self.horizon.kind == "finite")
        return own.kind == "monte_carlo" and own.initial_stage == 1 and not (resets or own.storage_gl or own.stocks)

    @model_validator(mode="after")
    def _suits_the_horizon(self) -> Self:
        kind = self.horizon.kind
        training = self.training
        if kind == "restart":
            require(
                training.iterations > 0 and training.iterations % training.J == 0,
                f"training.iterations ({training.iterations}) to be a multiple of training.J ({training.J}) "
                "for horizon.kind restart, which discards its cuts every J iterations",
            )
            require(training.warm_start is None, "no training.warm_start for horizon.kind restart")
        simulation = self.simulation
        stages = self.horizon.stages
        require(simulation.initial_stage <= stages, f"a simulation.initial_stage of at most {stages}, the last")
        if simulation.cycles > 1:
            require(
                kind != "finite" and simulation.reset is not False,
                "an infinite horizon and resets for simulation.cycles",
            )
        if kind in ("finite", "discounted"):
            require(not training.stop.limits, f"no training.stop criteria for horizon.kind {kind}")
        return self
