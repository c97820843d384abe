"""Compiles nodes of a tape in which templates are called.

The phases of every tray and stream have the same algebra. That is compiled and differentiated once, and run for each
use. The remaining algebra takes those results as unknowns, and the chain rule joins the two sets of derivatives.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import casadi
import numpy as np

from calandria.solver.rows import Buffered, Compiled, Indices, Pattern, PlainRows, Rows, SparseProduct, Vector, joined
from calandria.solver.tape import Tape


class Compiler:
    def __init__(self, tape: Tape) -> None:
        self.tape = tape
        self.symbols, self._nodes = tape.symbols()
        self._plain: dict[tuple[int, ...], tuple[list[int], PlainRows]] = {}

    def expressions(self, nodes: Sequence[int]) -> casadi.SX:
        return casadi.vec(self._nodes.nz[list(nodes)]) if len(nodes) else casadi.SX(0, 1)

    def plain(self, nodes: tuple[int, ...]) -> tuple[list[int], PlainRows]:
        """The unknowns that some nodes depend on, and the nodes as functions of just those."""
        if nodes not in self._plain:
            unknowns = self.tape.unknowns_in(nodes)
            self._plain[nodes] = unknowns, PlainRows(self.expressions(unknowns), self.expressions(nodes))
        return self._plain[nodes]

    def rows(self, nodes: Sequence[int]) -> Rows:
        """The nodes as functions of all the tape's leaves."""
        return _Composed(self, tuple(nodes))


class _Batch:
    """The uses of one template of which the same results are needed."""

    def __init__(self, shape: PlainRows, arguments: Indices) -> None:
        """`arguments` has a row for each use, which holds places in the vector of all the arguments."""
        self.shape, self.uses, self.arguments = shape, len(arguments), arguments.ravel()
        self.count, self._by_use = self.uses * shape.count, arguments
        self.values = Buffered(shape.compiled.function, self.uses)

    @cached_property
    def jacobian(self) -> Buffered:
        return Buffered(self.shape.derivatives[1].function, self.uses)

    @property
    def pattern(self) -> Pattern:
        rows, columns = self.shape.pattern
        return (self.shape.count * np.arange(self.uses)[:, None] + rows).ravel(), self._by_use[:, columns].ravel()


class _Composed(Rows):
    """Rows of the form outer(leaves, templates(arguments(leaves))).

    The vector `inner` holds the leaves that the outer algebra uses, and then the results of each batch.
    """

    def __init__(self, compiler: Compiler, nodes: tuple[int, ...]) -> None:
        tape, self.count = compiler.tape, len(nodes)
        self._symbols = compiler.symbols
        self._whole: Compiled | None = None
        unknowns, self._outer = compiler.plain(nodes)
        leaves = [node for node in unknowns if node not in tape.calls]
        self._leaves = np.array([tape.leaf_position[node] for node in leaves], dtype=int)
        place = {node: i for i, node in enumerate(leaves)}

        by_use: dict[tuple[tuple[int, ...], tuple[int, ...]], dict[int, int]] = defaultdict(dict)
        for node in unknowns:
            if call := tape.calls.get(node):
                by_use[call.formals, call.arguments][call.result] = node
        # Compiling a template costs far more than running it, so all its uses give the results that any of them needs.
        wanted: dict[tuple[int, ...], set[int]] = defaultdict(set)
        for (formals, _), results in by_use.items():
            wanted[formals].update(results)

        arguments: dict[int, int] = {}
        self._batches, filled = [], len(leaves)
        for formals, needed in wanted.items():
            inputs, shape = compiler.plain(order := tuple(sorted(needed)))
            places = []
            for (own_formals, own), results in by_use.items():
                if own_formals == formals:
                    actual = dict(zip(formals, own, strict=True))
                    places.append([arguments.setdefault(actual.get(node, node), len(arguments)) for node in inputs])
                    place |= {results[result]: filled + i for i, result in enumerate(order) if result in results}
                    filled += len(order)
            self._batches.append(_Batch(shape, np.array(places, dtype=int)))
        self._arguments = _Composed(compiler, tuple(arguments)) if self._batches else None
        self._unknowns = np.array([place[node] for node in unknowns], dtype=int)

    def _inner(self, x: Vector, arguments: Vector) -> Vector:
        results = (batch.values(arguments[batch.arguments]) for batch in self._batches)
        return np.concatenate([x[self._leaves], *results])[self._unknowns]

    def streamline(self) -> None:
        """In one function, two calls share their constants and whatever else they have in common."""
        if self._arguments and not self._whole:
            self._whole = Compiled(self._symbols, casadi.cse(self._written_out()))

    def _written_out(self) -> casadi.SX:
        inner = [casadi.vec(self._symbols.nz[self._leaves.tolist()])]
        if self._arguments:
            arguments = self._arguments._written_out()
            for batch in self._batches:
                by_use = casadi.reshape(arguments.nz[batch.arguments.tolist()], -1, batch.uses)
                inner.append(casadi.vec(batch.shape.compiled.function.map(batch.uses)(by_use)))
        return self._outer.compiled.function(casadi.vec(casadi.vertcat(*inner).nz[self._unknowns.tolist()]))

    def values(self, x: Vector) -> Vector:
        if self._whole:
            return self._whole(x)
        return self._outer.values(self._inner(x, self._arguments.values(x)) if self._arguments else x[self._leaves])

    @cached_property
    def _products(self) -> tuple[SparseProduct, SparseProduct]:
        """The derivatives of the templates' results by the leaves, and then those of the rows."""
        assert self._arguments
        starts = np.cumsum([len(self._leaves), *(batch.count for batch in self._batches)])
        patterns = [batch.pattern for batch in self._batches]
        rows = joined([own + start for (own, _), start in zip(patterns, starts, strict=False)])
        first = SparseProduct((rows, joined([columns for _, columns in patterns])), self._arguments.pattern)
        inner = joined([np.arange(len(self._leaves)), first.pattern[0]]), joined([self._leaves, first.pattern[1]])
        return first, SparseProduct((self._outer.pattern[0], self._unknowns[self._outer.pattern[1]]), inner)

    @cached_property
    def pattern(self) -> Pattern:
        if self._arguments:
            return self._products[1].pattern
        return self._outer.pattern[0], self._leaves[self._outer.pattern[1]]

    @np.errstate(all="ignore")
    def jacobian(self, x: Vector) -> Vector:
        if not self._arguments:
            return self._outer.jacobian(x[self._leaves])
        arguments, (first, second) = self._arguments.values(x), self._products
        by_arguments = np.concatenate([batch.jacobian(arguments[batch.arguments]) for batch in self._batches])
        inner = np.concatenate([np.ones(len(self._leaves)), first(by_arguments, self._arguments.jacobian(x))])
        return second(self._outer.jacobian(self._inner(x, arguments)), inner)
