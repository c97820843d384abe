"""Friction in pipes, and the efficiency of the pumps that overcome it."""

import math

from calandria.core.algebra import Num, clip, log, maximum

LAMINAR_LIMIT = 2100.0
TURBULENT_FRICTION = 4000.0
_FOOT, _GALLON_A_MINUTE = 0.3048, 6.30901964e-5

KELLOGG_HEADS = (50 * _FOOT, 300 * _FOOT)
KELLOGG_FLOWS = (100 * _GALLON_A_MINUTE, 1000 * _GALLON_A_MINUTE)


def colebrook(reynolds: Num, relative_roughness: Num) -> Num:
    """Darcy's factor from 1/√f = -2 log10(ε/3.7D + 2.51/(Re √f)), for turbulent flow.

    Two Newton steps from Haaland's formula solve it to within rounding error, so the result is an explicit formula.

    >>> round(colebrook(1e5, 1e-4), 6)
    0.018514
    """
    scale, rough, viscous = 2 / math.log(10), relative_roughness / 3.7, 2.51 / reynolds
    inverse_root = -0.9 * scale * log((rough + 1e-12) ** 1.11 + 6.9 / reynolds)
    for _ in range(2):
        inside = rough + viscous * inverse_root
        inverse_root = inverse_root - (inverse_root + scale * log(inside)) / (1 + scale * viscous / inside)
    return inverse_root**-2


def darcy_friction(reynolds: Num, relative_roughness: Num) -> Num:
    """64/Re up to Re = 2,100, Colebrook from 4,000, and a linear blend of the two between.

    >>> darcy_friction(1000.0, 0.0)
    0.064
    """
    turbulent = clip((reynolds - LAMINAR_LIMIT) / (TURBULENT_FRICTION - LAMINAR_LIMIT), 0.0, 1.0)
    return (1 - turbulent) * 64 / reynolds + turbulent * colebrook(maximum(reynolds, LAMINAR_LIMIT), relative_roughness)


def kellogg_efficiency(head: Num, volume_flow: Num) -> Num:
    """The efficiency of a typical centrifugal pump, by M. W. Kellogg's fit to the head F and the flow G.

    With F in ft and G in US gal/min,
    η (%) = 80 - 0.2855 F + 3.78e-4 FG - 2.38e-7 FG² + 5.39e-4 F² - 6.39e-7 F²G + 4e-10 F²G².
    It covers 50 to 300 ft and 100 to 1,000 gal/min, and both are held within that. For 100 ft and 500 gal/min:

    >>> round(kellogg_efficiency(30.48, 0.031545), 3)
    0.676
    """
    f, g = clip(head, *KELLOGG_HEADS) / _FOOT, clip(volume_flow, *KELLOGG_FLOWS) / _GALLON_A_MINUTE
    linear, square = -0.2855 + 3.78e-4 * g - 2.38e-7 * g**2, 5.39e-4 - 6.39e-7 * g + 4e-10 * g**2
    return (80 + linear * f + square * f**2) / 100


def ergun_gradient(mass_flux: Num, density: Num, viscosity: Num, particle_diameter: Num, voidage: Num) -> Num:
    """The fall of pressure along a packed bed, in Pa/m, by Ergun's equation. The mass flux is over the empty section.

    -dP/dz = G (1 - ε) / (ρ d ε³) × (150 (1 - ε) μ / d + 1.75 G)

    >>> round(ergun_gradient(10.0135, 6.6156, 2.78e-5, 6.35e-3, 0.45), -1)
    25730.0
    """
    solid = 1 - voidage
    drag = 150 * solid * viscosity / particle_diameter + 1.75 * mass_flux
    return mass_flux * solid / (density * particle_diameter * voidage**3) * drag
