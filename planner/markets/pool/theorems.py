"""Which protocols make the cheapest matching stable (Fielbaum, Kucharski, Cats and Alonso-Mora, 4.2 to 4.4).

Those of the externality protocols need the groups to be closed under subsets, which deleting one can undo.
"""

STABLE_OPTIMUM = {
    "subgroup": ("nash", "hermetic", "unmergeable"),
    "residual": ("nash", "unmergeable"),
    "externality": ("nash", "semi_individual"),
    "externality_overcharging": ("nash", "semi_individual"),
}

ALWAYS_EXISTS = ("nash", "hermetic", "unmergeable")

GREEDY_IS_STRONG = (
    "equal",
    "residual",
)  # Everyone ranks groups alike, so the best that is left can be taken each time.

PROMISES = {
    "nash": "nobody would rather ride alone",
    "hermetic": "no part of a group would rather leave together",
    "unmergeable": "nobody would rather ride alone, and no two groups would merge",
    "semi_individual": "nobody would rather ride alone or move to a group that would have them",
    "strong": "no people at all would rather form a group of their own",
}
