"""Known errors in the borrowed tables, by CAS number. docs/errata/data-tables.md gives the evidence for each."""

WRONG_ROWS = {
    ("antoine", "7783-54-2"),  # nitrogen trifluoride
    ("antoine", "2207-04-7"),  # trans-1,4-dimethylcyclohexane
    ("antoine", "7782-39-0"),  # deuterium
    ("antoine", "2551-62-4"),  # sulphur hexafluoride
    ("liquid heat capacity", "590-67-0"),  # 1-methylcyclohexanol
    ("liquid heat capacity", "142-84-7"),  # dipropylamine
    ("liquid heat capacity", "103-71-9"),  # phenyl isocyanate
    ("HeatCapacityLiquid", "75-19-4"),  # cyclopropane
    ("HeatCapacityLiquid", "74-99-7"),  # propyne
    ("vapour pressure (VDI)", "7440-21-3"),  # silane, under the number of silicon
    ("latent heat (VDI)", "7440-21-3"),
    ("CRC", "110-74-7"),  # the heat of formation of propyl formate
    ("AbsEntropy", "79-09-4"),  # propionic acid, in ChemSep
    *((tag, cas) for tag in ("HeatOfFormation", "AbsEntropy") for cas in ("625-25-2", "76589-16-7")),
}
"""The rows that are passed over for the next table's. Each table has the name by which its reader knows it."""

CRITICAL_TEMPERATURES = {"85-01-8": 869.0}
"""In K. The library has phenanthrene's in thousands of kelvins."""

PAIR_NUMBERS = {"120-94-5": "872-50-4"}
"""ChemSep's pairs have N-methylpyrrolidone under the number of N-methylpyrrolidine."""

KIJ = {
    frozenset(("7727-37-9", "111-65-9")): 0.1335,  # nitrogen with octane, between heptane and decane
    frozenset(("1333-74-0", "106-97-8")): -0.0974,  # hydrogen with butane, between propane and hexane
    frozenset(("1333-74-0", "108-88-3")): 0.0,  # hydrogen with toluene, as with 1-methylnaphthalene
    frozenset(("1333-74-0", "91-22-5")): 0.0,  # hydrogen with quinoline, likewise
    frozenset(("1333-74-0", "92-51-3")): 0.0,  # hydrogen with bicyclohexyl, likewise
    frozenset(("74-86-2", "115-07-1")): 0.0652,  # acetylene with propylene, as with ethylene
    frozenset(("7440-37-1", "7664-41-7")): 0.2193,  # argon with ammonia, as nitrogen with ammonia
}
"""Each takes the place of an absurd kij of ChemSep's, and comes from its neighbours in the same table."""

_DOUBTFUL_IN_NRTL = {
    frozenset(("67-56-1", "68-12-2")),  # methanol with dimethylformamide
    frozenset(("109-89-7", "108-88-3")),  # diethylamine with toluene
    frozenset(("108-88-3", "126-33-0")),  # toluene with sulfolane
    frozenset(("71-43-2", "98-82-8")),  # benzene with cumene
    frozenset(("7732-18-5", "121-44-8")),  # water with triethylamine
    frozenset(("7732-18-5", "98-86-2")),  # water with acetophenone
    frozenset(("7732-18-5", "91-22-5")),  # water with quinoline
    frozenset(("7732-18-5", "98-82-8")),  # water with cumene
    frozenset(("7732-18-5", "79-34-5")),  # water with 1,1,2,2-tetrachloroethane
    frozenset(("7732-18-5", "123-92-2")),  # water with isopentyl acetate
}
_DOUBTFUL_IN_UNIQUAC_AND_WILSON = {
    frozenset(("67-56-1", "75-01-4")),  # methanol with vinyl chloride
    frozenset(("7732-18-5", "121-44-8")),  # water with triethylamine
    frozenset(("7732-18-5", "98-82-8")),  # water with cumene
    frozenset(("7732-18-5", "75-21-8")),  # water with ethylene oxide
}
_DOUBTFUL_IN_UNIQUAC = {
    frozenset(("64-17-5", "124-40-3")),  # ethanol with dimethylamine
    frozenset(("7732-18-5", "124-40-3")),  # water with dimethylamine
    frozenset(("7732-18-5", "75-07-0")),  # water with acetaldehyde
    frozenset(("7732-18-5", "91-22-5")),  # water with quinoline
    frozenset(("7732-18-5", "123-92-2")),  # water with isopentyl acetate
}
_DOUBTFUL_IN_WILSON = {
    frozenset(("64-17-5", "62-53-3")),  # ethanol with aniline
    frozenset(("71-23-8", "64-19-7")),  # propanol with acetic acid
    frozenset(("108-88-3", "126-33-0")),  # toluene with sulfolane
    frozenset(("71-43-2", "92-52-4")),  # benzene with biphenyl
    frozenset(("7732-18-5", "78-93-3")),  # water with butanone
    frozenset(("7732-18-5", "78-84-2")),  # water with isobutyraldehyde
    frozenset(("7732-18-5", "78-83-1")),  # water with isobutanol
    frozenset(("7732-18-5", "75-85-4")),  # water with 2-methyl-2-butanol
    frozenset(("7732-18-5", "111-27-3")),  # water with hexanol
    frozenset(("7732-18-5", "108-93-0")),  # water with cyclohexanol
    frozenset(("7732-18-5", "108-94-1")),  # water with cyclohexanone
    frozenset(("7732-18-5", "62-53-3")),  # water with aniline
    frozenset(("7732-18-5", "67-68-5")),  # water with dimethyl sulphoxide
}
DOUBTFUL_PAIRS = {
    "nrtl": _DOUBTFUL_IN_NRTL,
    "uniquac": _DOUBTFUL_IN_UNIQUAC | _DOUBTFUL_IN_UNIQUAC_AND_WILSON,
    "wilson": _DOUBTFUL_IN_WILSON | _DOUBTFUL_IN_UNIQUAC_AND_WILSON,
}
"""ChemSep's, by model. No neighbour can stand in for these, so they are used with a warning."""
