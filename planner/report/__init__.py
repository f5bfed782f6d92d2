"""Results for people and for other tools: explanations, pages, comparisons, GeoJSON and networkx.

Nothing here knows any one market. It draws on `Market.overview`, `headline` and `explain`, and on the schemas.
"""
