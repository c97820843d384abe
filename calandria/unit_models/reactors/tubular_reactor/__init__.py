"""The plug-flow reactor, empty or packed."""

from calandria.unit_models.reactors.tubular_reactor.unit import TubularReactorData

__all__ = ["TubularReactorData"]
