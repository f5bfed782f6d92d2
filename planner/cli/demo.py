"""`planner demo`."""

import typer

from planner.cli.options import connected
from planner.cli.text import paragraph
from planner.markets import get_market, market_names

app = typer.Typer()


@app.command()
def demo() -> None:
    """Solve the bundled examples, and say where to look next.

    \b
    planner demo
    """
    from planner.cli.answers import print_answer
    from planner.cli.solving import solve_apart
    from planner.files.folders import read_scenario
    from planner.graph.scenarios import scenario_names, store_scenario
    from planner.scenario.bundled import EXAMPLES
    from planner.workflows.stored import solve_stored

    with connected() as connection:
        for market in map(get_market, market_names()):
            paragraph(f"\n{market.name.upper()}: {market.question}\n")
            if market.starter not in scenario_names(connection):
                store_scenario(connection, read_scenario(EXAMPLES / market.starter))
            scenario, published = solve_stored(connection, market.starter, {}, solver=solve_apart)
            print_answer(scenario, published.result, published.run, None)
    paragraph("\nTry a query:\nplanner query 'MATCH ()-[l:LINK]->() WHERE l.toll > 0 RETURN l.id, l.toll'")
    if connection.browser_url:
        paragraph(f"\nNeo4j Browser: {connection.browser_url} (user neo4j; `planner db password` prints the password)")
