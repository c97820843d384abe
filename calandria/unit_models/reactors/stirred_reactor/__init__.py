"""The continuous stirred-tank reactor."""

from calandria.unit_models.reactors.stirred_reactor.unit import StirredReactorData

__all__ = ["StirredReactorData"]
