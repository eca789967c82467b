"""What each figure shows, by the stem of its files. The report and `snakemake --report` both use these."""

CAPTIONS: dict[str, str] = {
    "plan": (
        "The MW chosen for each candidate, and what one more kW would earn and cost in a year. At the best plan, what "
        "is built earns its cost, and what is not earns less."
    ),
    "storage": "Energy in all lakes at the end of each week: its median and spread over the simulated years.",
    "water-values": (
        "The worth of one more MWh in the nation's lakes at the end of a week, when all lakes are equally full. "
        "Storage that training seldom visits has the least exact values."
    ),
    "lake-water-values": "The worth of one more unit in each lake at the end of a week, when all are equally full.",
    "stocks": (
        "Each fuel stock and pumped store at the end of each week, over the simulated years. "
        "A fuel's worth is its scarcity, on top of the price that is paid when it is burnt."
    ),
    "earnings": (
        "What each added asset earns at the model's prices, less its running cost, beside what it costs to own. "
        "A large asset lowers the prices that it earns, so it can save the system more than it earns."
    ),
    "dry-years": "The tenth of the simulated years with the least inflow, against all years: means for each week.",
    "generation": (
        "Mean generation by source, and lost load. What lies above demand is lost on the lines, dumped as surplus, "
        "or taken by stores, which then show below 0."
    ),
    "prices": "The weekly price: the marginal cost of demand, weighted by demand over nodes and load blocks.",
    "hourly-weeks": (
        "Two weeks of the hourly replay: the dearest of the winter in which the lakes fall lowest, and a summer week "
        "of middling cost. What lies above demand is lost on the lines or taken by stores, which then show below 0."
    ),
    "price-duration": (
        "The nation's price in each replayed hour, sorted, beside that of the block which the hour falls in."
    ),
    "hourly-earnings": (
        "Output at its node's price, less running cost, for each kW of rating. The whiskers add up the stations' 95% "
        "intervals."
    ),
    "droughts": "Stored energy around the record's driest half years, when the policy follows the years as they came.",
    "inflow-spread": (
        "How much the total inflow energy of several weeks varies from year to year, under each inflow model "
        "and in the record. A model below the record has droughts that are too mild."
    ),
    "transitions": "The chance of each Markov state of inflows next week, given this week's. The driest is lowest.",
    "convergence": (
        "The best possible cost lies above the lower bound and, within sampling error, below the policy's cost. "
        "The shift of an average-cost run estimates it, but is not a bound."
    ),
    "sweep-plans": "The MW chosen at each swept value. Plans near the least cost can differ widely, so read the trend.",
    "scenario-totals": (
        "How much more each scenario costs than the base. The bars are estimates for the trained policies; "
        "the range allows for both runs' gaps."
    ),
    "sweeps": "Cost against each swept value, with two standard errors. The best possible cost lies in the band.",
    "scenario-costs": (
        "Each run's cost with its lower bound, and its difference from the base. The best policies' difference lies "
        "within the band, which allows for both runs' gaps."
    ),
    "scenario-outcomes": (
        "Shortages, with two standard errors, and prices, renewables, emissions and coal. "
        "A finite run's year is its horizon."
    ),
    "scenario-storage": "Stored energy: the median, and the level that one year in twenty falls below.",
    "inflow-models": "The same for each inflow model. One whose droughts last longer keeps more water in hand.",
    "figure-3-4": "Foster (2018), Figure 3.4: the fixed table of terminal water values, beside the trained ones.",
    "figure-4-1": "Foster (2018), Figure 4.1: stored energy over successive forward passes of training.",
    "figure-5-1": "Foster (2018), Figure 5.1: the standard deviation of the candidate shifts at each update.",
    "figure-5-2": "Foster (2018), Figure 5.2: the integral of the terminal function at each update.",
    "figure-5-3": "Foster (2018), Figure 5.3: the projected terminal marginal water value at each update.",
    "figure-5-4": "Foster (2018), Figure 5.4: the shift over the iterations, for each J.",
    "figure-6-2": "Foster (2018), Figure 6.2: the cuts selected at each update, for each kind of selection.",
    "figure-7-1": "Foster (2018), Figure 7.1: marginal water values with independent and Markov inflows.",
    "methods": (
        "The fixed table, the restarting method and the kinds of cut selection, against the average-cost horizon "
        "with Level 1 selection."
    ),
    "coal-units": "Terminal marginal water values with four, two and no Huntly coal units.",
}
