"""The settings and tables of the fares market.

Routes are either given, as routes.csv and stops.csv, or made for shared taxis from links.csv and the bids.
"""

from dataclasses import replace

from planner.scenario import common
from planner.scenario.schema import Field, Node, Relationship, Table

MAX_COUNT = 1_000_000
FEW_BIDS = 60

CUT_REASONS = (
    "its vehicle runs another",
    "nobody would ride",
    "worth less than it costs",
    "its riders have other routes",
    "beyond the budget",
    "no better plan found with it",
)
LEFT_REASONS = (
    "no route goes there",
    "needs a transfer",
    "no route at that time",
    "not worth the time",
    "fare too high",
    "route cut",
    "route full",
    "no better plan found with them",
)

_MINIMUM_GAINS = (
    Field(
        "min_rider_gain",
        "number",
        "What a rider must gain to ride at all; it is set aside before the rest is split",
        "money per rider",
        default=0.0,
        minimum=0,
    ),
    Field(
        "min_operator_gain",
        "number",
        "What an operator must gain to carry someone; it is set aside before the rest is split",
        "money per rider",
        default=0.0,
        minimum=0,
    ),
)

ROUTE_SETTINGS = (
    *_MINIMUM_GAINS,
    Field(
        "window_minutes",
        "number",
        "Split the market into windows of this length from minute 0; people ride only routes that leave in theirs",
        "minutes",
        empty="one market",
        above=0,
    ),
    Field("seats", "integer", "Shared taxis: riders on board at once", default=3, minimum=1, maximum=MAX_COUNT),
    Field("cost_per_km", "number", "Shared taxis: running cost", "money per km", default=1.0, minimum=0),
    Field("cost_per_ride", "number", "Shared taxis: fixed cost of a route", "money", default=1.0, minimum=0),
)

SETTINGS = (
    *common.COMMON_SETTINGS,
    Field(
        "search_time_limit",
        "number",
        "The most of time_limit to spend on bettering the first assignment, unless gap is 0",
        "seconds",
        default=30.0,
        above=0,
    ),
    Field(
        "favour",
        "text",
        "Which stable split: the best for riders, the best for operators, or the one whose largest fare is the "
        "smallest share of its ride's payoff",
        default="riders",
        choices=("riders", "operators", "fair"),
    ),
    Field(
        "ranges",
        "boolean",
        "Also find each bid's least and greatest stable fare",
        empty=f"only if at most {FEW_BIDS} bids ride",
    ),
    Field(
        "extra_cost",
        "number",
        "Test a policy that costs each rider this much, such as a walk to a meeting point",
        "money per rider",
        empty="no policy test",
        minimum=0,
    ),
    Field(
        "posted_fare",
        "number",
        "Charge every rider this, in place of the stable fares, which differ from person to person",
        "money per ride",
        empty="stable fares, unless posted_fare_per_minute is set",
        minimum=0,
    ),
    Field(
        "posted_fare_per_minute",
        "number",
        "Add this to the posted fare for each minute on board",
        "money per minute",
        empty="0",
        minimum=0,
    ),
    Field(
        "subsidy_budget",
        "number",
        "With a posted fare: the most by which the cost of all routes may exceed all fares",
        "money",
        empty="unlimited",
        minimum=0,
    ),
    *ROUTE_SETTINGS,
    *common.GENERATOR_SETTINGS,
)

LINKS = Table(
    "links",
    "One-way roads, from which shared-taxi routes are made where routes.csv is not given",
    (
        common.LINK_ID,
        *common.LINK_ENDS,
        Field("length", "number", "Driving distance", "metres", required=True, minimum=0),
        common.LINK_TIME,
    ),
    common.LINK_STORAGE,
    key=("link_id",),
)

OPERATORS = Table(
    "operators",
    "The operators. Those that the routes name are added by themselves",
    (Field("operator", "text", "The operator's id", required=True, stored_as="id"),),
    Node("Operator"),
    key=("operator",),
    mirrored=("riders", "profit"),
)

ROUTES = Table(
    "routes",
    "Candidate routes, each of which runs once or not at all. Give this and stops.csv, or else links.csv",
    (
        Field("route_id", "text", "The route's id", required=True, stored_as="id"),
        Field("cost", "number", "Cost of running it", "money", required=True, minimum=0),
        Field("capacity", "count", "Most riders on each leg", "people", empty="unlimited", minimum=0),
        Field(
            "operator",
            "text",
            "Who runs it; an operator with several routes does not compete for its own customers",
            empty="its own",
            refers="operators",
        ),
        Field("vehicle", "text", "The vehicle, which runs at most one of its routes", empty="its own"),
        Field(
            "departure",
            "number",
            "When it starts; it serves a bid that has a departure only from then on",
            "minutes",
            empty="whenever its riders are ready",
            clock=True,
        ),
        Field("length", "number", "Driving distance", "metres", empty="unknown", minimum=0),
        Field("must_run", "boolean", "True: it runs, and is paid for, even if nobody rides", default=False, late=True),
    ),
    Node("Route", edges={"operator": "RUN_BY"}),
    key=("route_id",),
    mirrored=("riders", "load", "profit"),
)

STOPS = Table(
    "stops",
    "The stops of each route, in order. A route may visit a place twice",
    (
        Field("route_id", "text", "The route", required=True, refers="routes"),
        Field("sequence", "integer", "Position along the route; it rises from row to row", required=True, minimum=0),
        Field("node_id", "text", "The place", required=True, refers="nodes"),
        Field("time", "number", "Time since the route's start", "minutes", required=True, minimum=0, clock=True),
    ),
    Relationship("STOPS_AT", "route_id", "node_id"),
    key=("route_id", "sequence"),
)

_BID = replace(common.BID_ID, meaning="The bid", refers="bids")

BIDS = Table(
    "bids",
    "One row for each traveller, or for several identical ones",
    (
        replace(common.BID_ID, meaning="The bid's id"),
        *common.BID_ENDS,
        Field("trip_value", "number", "What arriving is worth", "money", required=True),
        Field("time_value", "number", "Cost of time on board", "money per minute", default=1.0, minimum=0),
        Field("wait_value", "number", "Cost of time until boarding", "money per minute", default=0.0, minimum=0),
        Field("count", "integer", "How many identical travellers", default=1, minimum=0, maximum=MAX_COUNT),
        Field(
            "departure",
            "number",
            "When they are ready; their wait for a route that has a departure counts from then",
            "minutes",
            empty="when the route starts",
            clock=True,
        ),
        Field("extra_cost", "number", "What the policy under test costs them", "money", empty="the setting", minimum=0),
    ),
    common.BID_STORAGE,
    key=("id",),
    required=True,
    mirrored=("payment", "utility", "travelling"),
)

PAYOFFS = Table(
    "payoffs",
    "What a route is worth to a bid, in place of the computed value. Pairs that are not listed keep that value",
    (
        _BID,
        Field("route_id", "text", "The route", required=True, refers="routes"),
        Field("payoff", "number", "Its worth to each traveller, before the minimum gains", "money", required=True),
    ),
    Relationship("VALUES", "id", "route_id"),
    key=("id", "route_id"),
)

TRIPS = Table(
    "trips",
    "One row for each route that runs",
    (
        common.TRIP_ID,
        Field("route", "text", "The route's id", required=True, refers="routes"),
        Field("departure", "number", "When it starts; 0 if the route does not say", "minutes", required=True),
        Field("price", "number", "The fares that it collects", "money", required=True),
        Field("riders", "integer", "People carried", empty="not given"),
        Field("load", "integer", "People on its fullest leg", empty="not given"),
        Field("cost", "number", "Cost of running it", "money", empty="not given"),
        Field("subsidy", "number", "The subsidy that it gets", "money", empty="not given"),
        Field("profit", "number", "Fares and subsidy, less cost", "money", empty="not given"),
    ),
    Node("Trip", edges={"route": "ON"}, owner="PLANNED"),
    key=("trip",),
    required=True,
)

_COUNT = Field("count", "integer", "How many of the bid's travellers", required=True)

PEOPLE = Table(
    "people",
    "One row for each bid and route, and one for those of a bid who are left behind",
    (
        *common.PERSON_TRIP,
        replace(common.PAYMENT, meaning="Each traveller's fare above min_operator_gain; negative if they are paid"),
        replace(common.UTILITY, meaning="What each traveller gains above min_rider_gain"),
        _COUNT,
        Field("ticket", "number", "What each hands over, min_operator_gain included", "money", empty="not given"),
    ),
    common.PEOPLE_STORAGE,
    key=("id", "trip"),
    required=True,
)

SUBSIDIES = Table(
    "subsidies",
    "Where no split is stable by itself: who gets the subsidy",
    (
        Field(
            "kind",
            "text",
            "route: a route that runs; idle: a route paid not to run; bid: travellers paid to stay behind",
            required=True,
            choices=("route", "idle", "bid"),
        ),
        Field("id", "text", "The route or the bid", required=True),
        Field("amount", "number", "The payment, for all of a bid's travellers together", "money", required=True),
    ),
    Node("Subsidy", owner="OWES"),
)

COALITIONS = Table(
    "coalitions",
    "Where no split is stable by itself: overlapping coalitions whose weighted claims exceed welfare by the subsidy",
    (
        Field("coalition", "text", "The coalition's id", required=True, stored_as="id"),
        Field("route", "text", "Its route", required=True, refers="routes"),
        Field("riders", "integer", "People in it", required=True),
        Field("surplus", "number", "What it could make alone: payoffs less the route's cost", "money", required=True),
        Field("weight", "number", "Its weight; no traveller's or vehicle's weights add up to over 1", required=True),
        Field("rival", "boolean", "False: it is one of the trips, just as it runs", required=True),
    ),
    Node("Coalition", edges={"route": "WOULD_RUN"}, owner="OPPOSED_BY"),
    key=("coalition",),
)

COALITION_MEMBERS = Table(
    "coalition_members",
    "Who is in each of those coalitions",
    (
        Field("coalition", "text", "The coalition", required=True, refers="coalitions"),
        _BID,
        _COUNT,
        Field("part", "boolean", "True: they are of those on one trip. False: any of the bid", default=False),
        Field("trip", "text", "For a part, the trip that it takes now", empty="it is left behind, or is no part"),
    ),
    Relationship("INCLUDES", "coalition", "id"),
)

_RIDE = (replace(_BID, stored_as="bid"), Field("route", "text", "The route that they ride", required=True), _COUNT)
_OPEN = "the time limit passed first"

FARE_RANGES = Table(
    "fare_ranges",
    "With ranges or a policy test: the least and greatest fare that any one rider pays in a stable split",
    (
        *_RIDE,
        Field("fare", "number", "The published fare", "money", required=True),
        Field("least", "number", "The least stable fare", "money", required=True, empty=_OPEN),
        Field("greatest", "number", "The greatest stable fare", "money", required=True, empty=_OPEN),
        Field("least_for_all", "number", "The least that all of them can pay at once", "money", empty="not found"),
        Field("greatest_for_all", "number", "The greatest such fare", "money", empty="not found"),
    ),
    Node("FareRange", edges={"id": "FOR"}, owner="RANGED"),
)

POLICY = Table(
    "policy",
    "With an extra cost: who can absorb it within their stable range, and the transfer that keeps the rest",
    (
        *_RIDE,
        Field("extra_cost", "number", "What the policy costs each of them", "money", required=True),
        Field("room", "number", "Their greatest stable fare less their least", "money", required=True, empty=_OPEN),
        Field("absorbs", "boolean", "Whether the room covers the extra cost", required=True, empty=_OPEN),
        Field("transfer", "number", "What each must be given to stay", "money", required=True, empty=_OPEN),
    ),
    Node("PolicyEffect", edges={"id": "FOR"}, owner="TESTED"),
)

DUALS = Table(
    "duals",
    "Where the split itself does not prove the bound: a price on each bid's travellers that does, with the cuts",
    (_BID, Field("dual", "number", "The price of each traveller", "money", required=True)),
    None,
    key=("id",),
)

CUTS = Table(
    "cuts",
    "Sets of travellers in that proof. The trips cannot hold more pairs of a set than half its size, rounded down",
    (
        Field("cut", "text", "The set's id", required=True),
        Field("dual", "number", "The price of each such pair", "money", required=True),
    ),
    None,
    key=("cut",),
)

CUT_MEMBERS = Table(
    "cut_members",
    "The bids in each of those sets",
    (Field("cut", "text", "The set", required=True, refers="cuts"), _BID),
    None,
)

CUT_ROUTES = Table(
    "cut_routes",
    "The routes that do not run, and why. Shared taxis have no such table",
    (
        Field("route", "text", "The route's id", required=True, refers="routes"),
        Field("cost", "number", "Cost of running it", "money", required=True),
        Field("willing", "integer", "People to whom its ride is worth something, and any posted fare", required=True),
        Field("reason", "text", "The first of these that holds", required=True, choices=CUT_REASONS),
    ),
    Node("CutRoute", edges={"route": "ON"}, owner="CUT"),
    key=("route",),
)

LEFT_BEHIND = Table(
    "left_behind",
    "The travellers who do not ride, and why. Shared taxis have no such table",
    (
        replace(_BID, stored_as="bid"),
        _COUNT,
        Field("reason", "text", "The first of these that holds", required=True, choices=LEFT_REASONS),
    ),
    Node("LeftBehind", edges={"id": "FOR"}, owner="LEFT"),
    key=("id",),
)

BREAKAWAY = Table(
    "breakaway",
    "With a posted fare: the travellers who would gain most by hiring a route for themselves",
    (
        replace(_BID, stored_as="bid"),
        Field("trip", "text", "The trip that they take now", required=True, empty="they are left behind"),
        _COUNT,
        Field("route", "text", "The route that they would hire", required=True),
    ),
    Node("Breakaway", edges={"id": "FOR"}, owner="THREATENED_BY"),
)

STABLE_PLAN = Table(
    "stable_plan",
    "With a posted fare: who would ride which route under stable fares, against which the welfare lost is measured",
    _RIDE,
    None,
)

STABLE_DUALS = replace(DUALS, name="stable_duals", meaning="With a posted fare: the prices that prove stable_bound")

TABLES = (common.NODES, LINKS, OPERATORS, ROUTES, STOPS, BIDS, PAYOFFS)
RESULTS = (
    *(TRIPS, PEOPLE, CUT_ROUTES, LEFT_BEHIND, SUBSIDIES, COALITIONS, COALITION_MEMBERS, FARE_RANGES, POLICY),
    *(BREAKAWAY, STABLE_PLAN, DUALS, CUTS, CUT_MEMBERS, STABLE_DUALS),
)
