"""A sweep's chart: each main figure against the first varied key."""

from collections.abc import Sequence
from html import escape

import pandas as pd
from plotly import graph_objects
from plotly.colors import qualitative
from plotly.subplots import make_subplots

_FIGURES = ("objective", "revenue", "subsidy", "travelling", "vehicles")


def sweep_chart(name: str, table: pd.DataFrame, keys: Sequence[str]) -> str:
    """A self-contained page. The other keys make the series, and whiskers span the samples."""
    across, *others = keys or ["sample"]
    figures = [figure for figure in _FIGURES if figure in table and figure not in keys]
    chart = make_subplots(rows=len(figures), cols=1, shared_xaxes=True, vertical_spacing=0.04)
    numeric = pd.api.types.is_float_dtype(table[across]) or pd.api.types.is_integer_dtype(table[across])
    continuous = numeric and table[across].notna().all()
    labels = [", ".join(f"{key}={_spelled(row[key])}" for key in others) for row in table.to_dict("records")]
    table = table.assign(_x=table[across] if continuous else table[across].astype(object).map(_spelled), _series=labels)
    for number, (label, series) in enumerate(table.groupby("_series", sort=False)):
        for row, figure in enumerate(figures, start=1):
            spread = series[figure].astype(float).groupby(series["_x"], sort=continuous).agg(["min", "mean", "max"])
            trace = graph_objects.Scatter(
                x=spread.index.tolist(),
                y=spread["mean"],
                error_y={"array": spread["max"] - spread["mean"], "arrayminus": spread["mean"] - spread["min"]},
                mode="lines+markers" if continuous else "markers",
                marker={"color": qualitative.Safe[number % len(qualitative.Safe)], "size": 9},
                name=label,
                legendgroup=label,
                showlegend=row == 1 and bool(others),
            )
            chart.add_trace(trace, row=row, col=1).update_yaxes(title_text=figure, row=row)
    chart.update_xaxes(type="linear" if continuous else "category").update_xaxes(title_text=across, row=len(figures))
    sampled = ": mean and range of the samples" if keys and table["sample"].notna().any() else ""
    title = f"Sweep of {escape(name, quote=False)}{sampled}"
    chart.update_layout(title=title, template="plotly_white", height=160 + 220 * len(figures))
    return chart.to_html(include_plotlyjs=True, div_id="sweep", config={"displaylogo": False})


def _spelled(value: object) -> str:
    return "none" if pd.isna(value) else escape(str(value), quote=False)
