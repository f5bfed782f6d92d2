"""The markets. Each package here is one, found by its folder's name and imported on first use."""

import importlib
import pkgutil
from typing import TYPE_CHECKING

from planner.scenario.errors import unknown

if TYPE_CHECKING:
    from planner.scenario.market import Market


def market_names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(__path__) if module.ispkg)


def get_market(name: str) -> "Market":
    if name not in market_names():
        raise unknown("model", name, market_names())
    return importlib.import_module(f"{__name__}.{name}").MARKET
