"""The flowsheet diagram: `sketch` says what to draw, `placement` where, `routing` joins it up and `svg` draws it."""

from calandria.reports.diagram.svg import Diagram
from calandria.reports.diagram.values import blank_diagram, diagram

__all__ = ["Diagram", "blank_diagram", "diagram"]
