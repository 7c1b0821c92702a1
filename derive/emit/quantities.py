"""Which formulas of a family of fixed points are short enough to print, and in which form."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from derive.algebra.exact.derivation import Derivation, named
from derive.algebra.exact.field import size
from derive.emit.theorems import Equations, Theorem
from derive.model import Model
from derive.results import notation as s
from derive.results.derived import Family
from derive.results.names import SHORT

# Beyond this size a formula is left to the module.
_LONGEST = 400
_MOST_TAYLOR = 60


@dataclass(frozen=True)
class FamilyQuantities:
    model: Model
    family: Family
    theorems: tuple[Theorem, ...]

    @property
    def coordinates(self) -> list[sp.Expr]:
        """Short formulas as they are, and the others by their starred names."""
        values = self.family.coordinates.values
        stars = map(s.star, self.model.variables)
        return [values[x] if x in values and size(values[x]) <= 4 else x for x in stars]

    @property
    def has_starred_coordinates(self) -> bool:
        return sp.Tuple(*self.coordinates).has(*map(s.star, self.model.variables))

    @property
    def formulas(self) -> Equations:
        return list(self.family.coordinates.values.items())

    @property
    def equations(self) -> list[sp.Expr] | None:
        """What vanishes at an implicit point, or None if that is too long to print."""
        implicit = self.family.implicit
        if implicit is None or implicit.stages or size(sp.Tuple(*implicit.equations)) > 4 * _LONGEST:
            return None
        if implicit.coefficients:
            powers = range(len(implicit.coefficients))
            return [sp.Add(*(named(f"n_{k}") * implicit.unknowns[0] ** k for k in powers))]
        return list(implicit.equations)

    @property
    def coefficients(self) -> Equations:
        coefficients = self.family.implicit.coefficients if self.family.implicit else ()
        return [(named(f"n_{power}"), value) for power, value in enumerate(coefficients)][::-1]

    @property
    def matrix(self) -> Any:
        matrix = self.family.stability.matrix if self.family.stability else ()
        return matrix if sum(size(entry) for entries in matrix for entry in entries) <= 4 * _LONGEST else None

    @property
    def _conditions(self) -> sp.Tuple:
        """Everything that the proposition and the theorems compare."""
        regions = [theorem.crossing.condition for theorem in self.theorems]
        regions += filter(None, self.family.stability.types.values() if self.family.stability else ())
        return sp.Tuple(*(i.value for region in regions for clause in region for i in clause))

    @property
    def invariants(self) -> Equations:
        """Traces, determinants, multipliers and coefficients: closed forms, or else definitions."""
        stability = self.family.stability
        if stability is None:
            return []
        closed, step = stability.closed.values, self.model.euler.step if self.model.euler else None
        shown: dict[sp.Symbol, sp.Expr] = {}
        for block in stability.blocks:
            if block.field_symbols and step is not None:
                (tau, Delta), (T, D) = block.field_symbols, block.symbols
                shown |= {tau: closed.get(tau), Delta: closed.get(Delta)}
                shown |= {T: 2 + step * tau, D: 1 + step * tau + step**2 * Delta}
                shown |= stability.definitions.only(filter(self._conditions.has, block.steps)).values
            else:
                shown |= {symbol: closed.get(symbol) for symbol in (*block.scheme_symbols, *block.symbols)}
        if len(self.model.variables) == 2:
            shown.setdefault(s.trace, closed.get(s.trace))
            shown.setdefault(s.det, closed.get(s.det))
            multipliers = [x for block in stability.blocks if block.degree == 1 for x in block.symbols]
            if len(multipliers) == 2:
                through = {s.trace: sp.Add(*multipliers), s.det: sp.Mul(*multipliers)}
                shown |= {x: f for x, f in through.items() if shown[x] is None or size(shown[x]) > SHORT}
            elif self.matrix and not (self.model.euler or self.family.vector_field):
                parts = {s.trace: s.a11 + s.a22, s.det: s.a11 * s.a22 - s.a12 * s.a21}
                shown |= {x: value for x, value in parts.items() if shown[x] is None}
        return [(symbol, value) for symbol, value in shown.items() if value is not None]

    @property
    def unexpanded(self) -> list[sp.Symbol]:
        stability = self.family.stability
        blocks = stability.blocks if stability else ()
        return [
            x
            for block in blocks
            for x in block.field_symbols or block.scheme_symbols or block.symbols
            if x not in dict(self.invariants)
        ]

    @property
    def factors(self) -> sp.Expr:
        """The characteristic polynomial in the blocks' symbols."""
        assert self.family.stability is not None
        factors = []
        for block in self.family.stability.blocks:
            signs = [-1 if block.degree <= 2 else 1] + [1] * block.degree
            terms = (
                sign * c * s.lam ** (block.degree - k)
                for k, (sign, c) in enumerate(zip(signs, block.symbols, strict=False), 1)
            )
            factors.append(sp.Add(s.lam**block.degree, *terms))
        return sp.Mul(*factors)

    @property
    def taylor(self) -> Derivation | None:
        taylor = self.family.stability.taylor if self.family.stability else None
        if taylor is None or self.family.vector_field or len(taylor) > _MOST_TAYLOR:
            return None
        n = len(self.model.variables)
        entries = {
            s.taylor_entry(key, n) if n > 1 else (s.B, s.C)[len(key) - 3]: value
            for key, value in taylor.items()
        }
        return Derivation.of(entries) if sum(map(size, taylor.values())) <= 6 * _LONGEST else None
