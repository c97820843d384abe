"""Pairs of liquids that mix in all proportions from 0 °C upwards, though an activity model may split them.

The list is common knowledge of solvents, and has not been checked against a published table.
"""

import math

from calandria.properties.components.databank import WATER

_METHANOL, _TETRAHYDROFURAN = "67-56-1", "109-99-9"
_ALCOHOLS = ("64-17-5", "71-23-8", "67-63-0", "75-65-0")  # Ethanol, both propanols and tert-butanol.
# Benzene, toluene, ethylbenzene, the three xylenes, chlorobenzene, bromobenzene and carbon tetrachloride.
_POLARISABLE = ("71-43-2", "108-88-3", "100-41-4", "95-47-6", "108-38-3", "106-42-3", "108-90-7", "108-86-1", "56-23-5")
_ALIPHATIC = (
    *("109-66-0", "78-78-4", "110-54-3", "142-82-5", "111-65-9", "540-84-1"),  # From the pentanes to isooctane.
    *("110-82-7", "108-87-2", "592-41-6", "513-35-9"),  # Cyclohexane, methylcyclohexane, hexene and isoamylene.
)
_WITH_WATER = (
    *(_METHANOL, *_ALCOHOLS, "107-18-6"),  # The last is allyl alcohol.
    *("107-21-1", "57-55-6", "110-63-4", "56-81-5"),  # Ethylene and propylene glycols, butanediol and glycerol.
    *("67-64-1", "75-07-0", "75-05-8", "123-91-1"),  # Acetone, acetaldehyde, acetonitrile and dioxane.
    *("64-18-6", "64-19-7", "79-09-4", "107-92-6", "79-10-7"),  # The acids from formic to butyric, and acrylic.
    *("110-86-1", "109-06-8", "108-99-6", "108-89-4", "109-73-9"),  # Pyridine, the picolines and butylamine.
    *("68-12-2", "67-68-5", "872-50-4"),  # Dimethylformamide, dimethyl sulphoxide and N-methylpyrrolidone.
)
_MISCIBLE = {
    frozenset((first, second))
    for firsts, seconds in (([WATER], _WITH_WATER), (_ALCOHOLS, _POLARISABLE + _ALIPHATIC), ([_METHANOL], _POLARISABLE))
    for first in firsts
    for second in seconds
}


def miscible_up_to(first: str | None, second: str | None) -> float:
    """The temperature, in K, up to which two liquids are known to mix, by their CAS numbers. It is zero if unknown."""
    if {first, second} == {WATER, _TETRAHYDROFURAN}:
        return 343.0  # These do split, in a closed loop above about 72 °C.
    return math.inf if frozenset((first, second)) in _MISCIBLE else 0.0
