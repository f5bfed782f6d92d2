"""Group sizes, payments and tolls by population and period."""

import numpy as np
import pandas as pd

from planner.markets.tolls.plans import Rides

_QUANTILES = {"min": 0.0, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "max": 1.0}


def statistics(rides: Rides, payment: np.ndarray, price: np.ndarray) -> dict[str, pd.DataFrame]:
    """`payment` is by person and `price` by vehicle."""
    vehicle = rides.plan.vehicle
    by_vehicle = {"size": rides.size, "period": rides.plan.departure, "price": price}
    people = pd.DataFrame(
        {"population": rides.model.population, "vehicle": vehicle, "payment": payment}
        | {name: np.append(column, 0)[vehicle] for name, column in by_vehicle.items()}
    )
    riders = people[vehicle >= 0]
    tables = {"group_sizes": _group_sizes(people), "payments": _payments(riders), "departures": _departures(riders)}
    names = rides.model.population_ids
    return {key: table.assign(population=names[table["population"]]) for key, table in tables.items()}


def _group_sizes(people: pd.DataFrame) -> pd.DataFrame:
    table = people.groupby(["population", "size"]).size().reset_index(name="people")
    return table.assign(share=table["people"] / table.groupby("population")["people"].transform("sum"))


def _payments(riders: pd.DataFrame) -> pd.DataFrame:
    paid = riders.groupby("population")["payment"]
    quantiles = {name: paid.quantile(fraction) for name, fraction in _QUANTILES.items()}
    return pd.DataFrame({"people": paid.size(), **quantiles, "mean": paid.mean()}).reset_index()


def _departures(riders: pd.DataFrame) -> pd.DataFrame:
    keys = ["population", "period"]
    people, vehicles = riders.groupby(keys), riders.drop_duplicates(["population", "vehicle"]).groupby(keys)
    columns = {
        "people": people.size(),
        "vehicles": vehicles.size(),
        "mean_size": vehicles["size"].mean(),
        "mean_payment": people["payment"].mean(),
        "median_price": vehicles["price"].median(),
        "max_price": vehicles["price"].max(),
    }
    return pd.DataFrame(columns).reset_index()
