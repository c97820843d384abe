"""A counter-current liquid-liquid extractor of equilibrium stages."""

from calandria.unit_models.separation.extractor.unit import ExtractorData

__all__ = ["ExtractorData"]
