"""`planner query`."""

from dataclasses import asdict
from typing import Annotated

import typer

from planner.cli.options import AsJson, connected, pairs
from planner.cli.text import heading, paragraph, print_json
from planner.graph.library import resolve, saved_queries

app = typer.Typer()


def _saved_names(incomplete: str) -> list[tuple[str, str]]:
    return [(name, saved.question) for name, saved in saved_queries().items() if name.startswith(incomplete)]


@app.command()
def query(
    name_or_cypher: Annotated[
        str | None, typer.Argument(help="A saved query's name, or Cypher.", autocompletion=_saved_names)
    ] = None,
    params: Annotated[
        list[str] | None, typer.Option("--param", metavar="K=V", help="A value for $K. May be repeated.")
    ] = None,
    write: Annotated[bool, typer.Option("--write", help="Allow the query to change the graph.")] = False,
    show: Annotated[bool, typer.Option("--show", help="Print the Cypher instead of running it.")] = False,
    as_json: AsJson = False,
) -> None:
    """Run a saved or typed Cypher query, or list the saved ones.

    \b
    planner query
    planner query dearest-links --param scenario=my-town --param limit=5
    planner query 'MATCH ()-[l:LINK]->() WHERE l.toll > 0 RETURN l.id, l.toll'
    planner query 'MATCH (b:Bid {id: $id}) RETURN b.payment' --param id=007
    """
    if name_or_cypher is None:
        _list_saved(as_json)
    elif show:
        typer.echo(resolve(name_or_cypher).cypher.strip())
    else:
        _run(name_or_cypher, pairs("--param", params), write, as_json)


def _list_saved(as_json: bool) -> None:
    if as_json:
        print_json([asdict(saved) for saved in saved_queries().values()])
        return
    for name, saved in saved_queries().items():
        heading(name + (f" ({saved.market})" if saved.market else ""))
        paragraph(f"  {saved.question}")
        paragraph(f"  {', '.join(f'{parameter.name} [{parameter.default}]' for parameter in saved.parameters)}")
    paragraph("\nUnder each question are its parameters, with their defaults. For example:")
    paragraph("planner query dearest-links --param limit=5")


def _run(name_or_cypher: str, given: dict[str, str], write: bool, as_json: bool) -> None:
    from planner.cli.tables import print_caveats, print_table
    from planner.graph.queries import caveats_on, parse_parameter, run_query

    chosen = resolve(name_or_cypher)
    parameters = chosen.bound({name: parse_parameter(chosen, name, text) for name, text in given.items()})
    with connected() as connection:
        answer = run_query(connection, chosen, parameters, write)
        caveats = caveats_on(connection, chosen, parameters)
    if as_json:
        print_json([dict(zip(answer.columns, row, strict=True)) for row in answer.rows])
    elif answer.columns:
        print_table(answer.columns, answer.rows)
        if not answer.rows:
            paragraph("No rows.", err=True)
    print_caveats(caveats, err=True)
    if write:
        changes = ", ".join(f"{name.replace('_', ' ')}: {count:,}" for name, count in answer.changes.items())
        paragraph(f"{changes.capitalize() or 'Nothing was changed'}.", err=True)
