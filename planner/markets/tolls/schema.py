"""The settings and tables of the tolls market."""

from planner.scenario import common
from planner.scenario.counts import COUNT
from planner.scenario.schema import Field, Node, Relationship, Table

MAX_GROUP = 100
MAX_PERIODS = 10_000
MAX_LINK_PERIODS = 5_000_000
MAX_STOPS = 500  # Each stop's row repeats the whole route.

SETTINGS = (
    *common.COMMON_SETTINGS,
    Field("max_group", "integer", "Most people in one vehicle", default=4, minimum=1, maximum=MAX_GROUP),
    Field(
        "rider_cost_per_minute",
        "number",
        "Running cost for each person on board",
        "money per minute",
        default=0.0,
        minimum=0,
    ),
    Field(
        "periods",
        "integer",
        "Number of periods; everyone arrives by the end of the last",
        empty="static",
        minimum=1,
        maximum=MAX_PERIODS,
    ),
    Field(
        "period_minutes",
        "number",
        "Length of a period; link times round up to whole periods",
        "minutes",
        default=1.0,
        above=0,
    ),
    Field(
        "start",
        "number",
        'When period 0 starts, such as "07:30". It only sets how times are shown: deadlines count from period 0',
        "minutes",
        empty="times are shown as minutes from the start",
        minimum=0,
        clock=True,
    ),
    Field(
        "pricing",
        "text",
        "One toll per link, one per link and population, or one price per route and population",
        default="link",
        choices=("link", "population", "route"),
    ),
    Field(
        "favour",
        "text",
        "Which equilibrium: the best for riders, or the one with most revenue",
        default="riders",
        choices=("riders", "revenue"),
    ),
    Field(
        "method",
        "text",
        "How to solve; auto takes flow where its conditions hold, else mip",
        default="auto",
        choices=("auto", "flow", "mip", "auction"),
    ),
    Field(
        "auction_step",
        "number",
        "How much each bid of the auction raises a person's utility; smaller is slower and closer to exact",
        "money",
        empty="the finest that needs at most five million bids",
        above=0,
    ),
)

LINKS = Table(
    "links",
    "One-way roads. Parallel links and zero times are allowed",
    (
        common.LINK_ID,
        *common.LINK_ENDS,
        Field(
            "capacity",
            "count",
            "Vehicles that may enter",
            "vehicles per period",
            required=True,
            empty="unlimited",
            minimum=0,
        ),
        common.LINK_TIME,
    ),
    common.LINK_STORAGE,
    key=("link_id",),
    required=True,
    mirrored=("toll", "load", "toll_rounded", "toll_by_period", "load_by_period"),
)

BIDS = Table(
    "bids",
    "One row for each person, or for several who are alike",
    (
        common.BID_ID,
        *common.BID_ENDS,
        Field("trip_value", "number", "What arriving is worth", "money", required=True),
        Field("time_value", "number", "Cost of time on the road", "money per minute", required=True, minimum=0),
        Field("population", "text", "Whose discomfort and lateness apply", empty="one for all"),
        Field(
            "deadline",
            "number",
            "Arriving after this, counted from the start of period 0, is late",
            "minutes",
            empty="none",
            clock=True,
        ),
        Field("late_cost", "number", "Cost of lateness", "money per minute", default=0.0, minimum=0),
        COUNT,
    ),
    common.BID_STORAGE,
    key=("id",),
    required=True,
    mirrored=("payment", "utility"),
)

POPULATIONS = Table(
    "populations",
    "Each member's discomfort in a group. A size that is not listed is refused; without the table there is none",
    (
        Field("population", "text", "The population", required=True),
        Field("size", "integer", "People in the vehicle", required=True, minimum=2),
        Field("fixed", "number", "Discomfort for the trip", "money", default=0.0, minimum=0),
        Field("per_minute", "number", "Discomfort for each minute", "money per minute", default=0.0, minimum=0),
    ),
    Node("Discomfort"),
    key=("population", "size"),
)

LATENESS = Table(
    "lateness",
    "Points of a rising, piecewise-linear cost of lateness, in place of late_cost. It starts at (0, 0) and keeps its "
    "last slope",
    (
        Field("population", "text", "The population", required=True),
        Field("minutes", "number", "Time past the deadline", "minutes", required=True, minimum=0, clock=True),
        Field("cost", "number", "Cost of being that late", "money", required=True, minimum=0),
    ),
    Node("Lateness"),
    key=("population", "minutes"),
)

USED_ROUTES = Table(
    "used_routes",
    "The routes that trips take",
    (
        Field("route", "text", "Link ids joined by ;", required=True, stored_as="id"),
        Field("origin", "text", "Where it starts", required=True),
        Field("destination", "text", "Where it ends", required=True),
        Field("time", "number", "Driving time", "minutes", required=True),
        Field("vehicles", "integer", "Trips on it, over all departures", required=True),
        Field("people", "integer", "People on it, over all departures", required=True),
    ),
    Node("Route", owner="USED"),
    key=("route",),
)

USED_STOPS = Table(
    "used_stops",
    f"The places along each used route; only its ends, if it has more than {MAX_STOPS}",
    (
        Field("route", "text", "The route", required=True, refers="used_routes"),
        Field("sequence", "integer", "Position along it, from 0", required=True),
        Field("node_id", "text", "The place", required=True, refers="nodes"),
        Field("time", "number", "Time since the route's start", "minutes", required=True),
    ),
    Relationship("STOPS_AT", "route", "node_id"),
)

TRIPS = Table(
    "trips",
    "One row for each vehicle",
    (
        common.TRIP_ID,
        Field("route", "text", "Link ids joined by ;", required=True, refers="used_routes"),
        Field("departure", "integer", "The period of departure; 0 if static", required=True),
        Field("price", "number", "The tolls, or the route price, that the vehicle pays", "money", required=True),
        Field("size", "integer", "People on board", empty="not given"),
        Field("time", "number", "Driving time", "minutes", empty="not given"),
    ),
    Node("Trip", edges={"route": "ON"}, owner="PLANNED"),
    key=("trip",),
    required=True,
)

PEOPLE = Table(
    "people",
    "One row for each person. Where bids have counts, a column member says which of the bid's people it is",
    (*common.PERSON_TRIP, common.PAYMENT, common.UTILITY),
    common.PEOPLE_STORAGE,
    key=("id",),
    required=True,
)

TOLLS = Table(
    "tolls",
    "Toll and load on each link that has either; a missing row is zero",
    (
        Field("link_id", "text", "The link", required=True),
        Field("period", "integer", "The period of entry; 0 if static", required=True),
        Field("population", "text", "Who pays it", empty="everyone"),
        Field("toll", "number", "Toll for each vehicle", "money", required=True),
        Field("load", "integer", "Vehicles that enter", required=True),
    ),
    Node("Toll", owner="PRICED"),
)

UPLIFT = Table(
    "uplift",
    "Where prices cannot support the best plan: the side payments that make everyone content with it",
    (
        Field(
            "kind",
            "text",
            "person: paid to someone who would rather do otherwise; link: tolls lost on spare capacity",
            required=True,
            choices=("person", "link"),
        ),
        Field("id", "text", "The person or the link", required=True),
        Field("period", "integer", "The link's period of entry", empty="a person"),
        Field("amount", "number", "The payment", "money", required=True),
    ),
    Node("Uplift", owner="OWES"),
)

DUALS = Table(
    "duals",
    "The proof of a bound: utilities and link tolls from which no group that may share gains. Nobody pays them; a "
    "missing row is zero. Under link pricing it is there only with cuts",
    (
        Field("kind", "text", "person: a utility; link: a toll", required=True, choices=("person", "link")),
        *UPLIFT.fields[1:3],
        Field("amount", "number", "The utility or the toll", "money", required=True),
    ),
    None,
)

CUTS = Table(
    "cuts",
    "What lowers the bound of the duals: however the people of a journey are seated, after paying its tolls they fall "
    "this far short of its utilities",
    (
        Field("origin", "text", "Where they start", required=True),
        Field("destination", "text", "Where they end", required=True),
        Field("population", "text", "Whose cut it is", empty="everyone's, under link pricing"),
        Field("amount", "number", "The least shortfall", "money", required=True),
    ),
    None,
)

ROUTE_PRICES = Table(
    "route_prices",
    "Under route pricing, the price of each route in use and of its main rivals. Any other route or departure costs "
    "the most that a group of the population would gain from it",
    (
        Field("population", "text", "Who pays it", required=True),
        Field("origin", "text", "Where the route starts", required=True),
        Field("destination", "text", "Where it ends", required=True),
        Field("route", "text", "Link ids joined by ;", required=True),
        Field("departure", "integer", "The period of departure; 0 if static", required=True),
        Field("price", "number", "Price for each vehicle", "money", required=True),
        Field("vehicles", "integer", "The population's vehicles on it", required=True),
    ),
    Node("RoutePrice", owner="QUOTED"),
)

_POPULATION = Field("population", "text", "The population", required=True)

GROUP_SIZES = Table(
    "group_sizes",
    "How many of each population ride in groups of each size",
    (
        _POPULATION,
        Field("size", "integer", "People in the vehicle; 0 for staying home", required=True),
        Field("people", "integer", "Members of the population", required=True),
        Field("share", "number", "Their fraction of the population", required=True),
    ),
    Node("GroupSize", owner="SUMMARISED"),
)

PAYMENTS = Table(
    "payments",
    "What the travellers of each population pay",
    (
        _POPULATION,
        Field("people", "integer", "Members who travel", required=True),
        Field("min", "number", "The smallest payment", "money", required=True),
        Field("lower_quartile", "number", "A quarter pay this or less", "money", required=True),
        Field("median", "number", "Half pay this or less", "money", required=True),
        Field("upper_quartile", "number", "Three quarters pay this or less", "money", required=True),
        Field("max", "number", "The largest payment", "money", required=True),
        Field("mean", "number", "The average payment", "money", required=True),
    ),
    Node("Payments", owner="SUMMARISED"),
)

DEPARTURES = Table(
    "departures",
    "Group sizes, payments and tolls by population and period of departure",
    (
        _POPULATION,
        Field("period", "integer", "The period of departure; 0 if static", required=True),
        Field("people", "integer", "Members who leave then", required=True),
        Field("vehicles", "integer", "Vehicles that carry any of them", required=True),
        Field("mean_size", "number", "Average number of people in those vehicles", required=True),
        Field("mean_payment", "number", "Average payment of those members", "money", required=True),
        Field("median_price", "number", "Median of the tolls that those vehicles pay", "money", required=True),
        Field("max_price", "number", "The most that one of those vehicles pays", "money", required=True),
    ),
    Node("Departures", owner="SUMMARISED"),
)

TABLES = (common.NODES, LINKS, BIDS, POPULATIONS, LATENESS)
_STATISTICS = (GROUP_SIZES, PAYMENTS, DEPARTURES)
RESULTS = (USED_ROUTES, USED_STOPS, TRIPS, PEOPLE, TOLLS, UPLIFT, ROUTE_PRICES, DUALS, CUTS, *_STATISTICS)
