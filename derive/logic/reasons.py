"""Why a formula has a sign, in steps that a reader can follow with a pencil. The checker has passed each."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from derive.algebra.budget import OverBudget
from derive.algebra.conditions import (
    ANY,
    NONZERO,
    POSITIVE,
    TRUE,
    ZERO,
    Clause,
    Condition,
    Signs,
    raised,
    times,
    with_signs,
)
from derive.algebra.exact.derivation import Bracket
from derive.algebra.exact.field import size, tidy
from derive.algebra.exact.quotients import Undefined
from derive.logic.checker.cases import Goal, ProofCase
from derive.logic.checker.polynomials import Polynomial, Rejected, read
from derive.logic.checker.proofs import after
from derive.logic.nlsat import monomials
from derive.logic.prover import signs_of
from derive.logic.search import Path, Stuck, needed_facts, whole
from derive.logic.sums import contradiction

# In letters: the longest factor that is explained, and the longest sum that explains it.
_FACTOR, _SUM = 40, 70
_LARGEST_NUMBER = 100


class Identity(NamedTuple):
    """A multiple of a factor as a sum of terms that are not negative, perhaps where some equations hold."""

    left: sp.Expr
    right: sp.Expr
    uses_equations: bool


class Reasons(NamedTuple):
    """The signs of the factors that do not show theirs, and the identities that give the hard ones."""

    factors: Clause
    identities: tuple[Identity, ...]


def reasons_for(value: sp.Expr, signs: Signs, given: Condition) -> Reasons | None:
    """None unless each factor of the formula has a sign for a short reason, and these give it the signs."""
    with suppress(OverBudget, Undefined, Rejected, Stuck):
        number, rest = value.as_coeff_Mul()
        total, factors, identities = frozenset({int(sp.sign(number))}), [], []
        for base, power in (each.as_base_exp() for each in sp.Mul.make_args(rest)):
            base, power = (base, int(power)) if power.is_Integer else (base**power, 1)
            own = signs_of(base, given)
            if power % 2 == 0 and (power < 0 or 0 in signs):
                total = times(total, raised(ANY, power))
                continue
            if own == ANY or (own == NONZERO and power % 2):
                return None
            path = whole(Goal((given, with_signs(base, ANY - own))))
            if not (path.case.is_closed or _is_linear(base)):
                identity = _identity(path, base, own, given)
                # A factor that is written as such a sum already needs no equation.
                identities += [identity] * (_plain(identity.right) != identity.left)
            total = times(total, raised(own, power))
            is_mixed = (
                len({term.could_extract_minus_sign() for term in sp.Add.make_args(sp.expand(base))}) > 1
            )
            if isinstance(base, sp.log) or is_mixed:
                factors.append(with_signs(base, own))
        return Reasons(tuple(factors), tuple(identities)) if total <= signs else None
    return None


def _identity(path: Path, factor: sp.Expr, signs: Signs, given: Condition) -> Identity:
    """From a sum that refutes the other signs. Raises `Stuck` if there is no short one."""
    if size(factor) > _FACTOR or signs >= NONZERO:
        raise Stuck
    path.take(*needed_facts(path.case))
    case, positive_factor = replace(path.case, rest=TRUE), factor if 1 in signs else -factor
    if not (step := next(filter(None, (contradiction(case, most) for most in (1, 2, 3))), None)):
        raise Stuck
    after(case, step)
    multiple, terms, uses_equations = sp.S.Zero, [], False
    for polynomials in ([read(text) for text in texts] for texts in step[1]):
        if any(case.signs(each) == ZERO for each in polynomials):
            uses_equations = True
            continue
        parts = [_formula(case, each) * (1 if 1 in case.signs(each) else -1) for each in polynomials]
        own, others = sp.sift(parts, lambda part: tidy(part + positive_factor) == 0, True)
        if len(own) > 1:
            raise Stuck
        if own:
            multiple += _product(others)
        else:
            terms.append(_product(others))
    if (shared := sp.gcd_list([multiple, *terms]) if multiple.is_Symbol else sp.S.One) != 1:
        multiple, terms = multiple / shared, [term / shared for term in terms]
    identity = Identity(
        positive_factor if multiple == 1 else _product([multiple, positive_factor]),
        sp.Add(*terms),
        uses_equations,
    )
    is_unwieldy = any(
        abs(x.p) > _LARGEST_NUMBER for x in sp.Tuple(identity.left, identity.right).atoms(sp.Rational)
    )
    if multiple == 0 or is_unwieldy or size(identity.left) > _FACTOR or size(identity.right) > _SUM:
        raise Stuck
    if not _reads_forward(identity, multiple, signs, given):
        raise Stuck
    return identity


def _reads_forward(identity: Identity, multiple: sp.Expr, signs: Signs, given: Condition) -> bool:
    """A refutation may use signs and equations that follow only from what it refutes. A reader cannot."""

    def signs_in(part: sp.Expr) -> Signs:
        return signs_of(_plain(part), given)

    terms = list(map(signs_in, sp.Add.make_args(identity.right)))
    is_strict = POSITIVE in terms or (0 in signs and signs_in(multiple) == POSITIVE)
    is_equal = not identity.uses_equations or signs_in(identity.left - identity.right) == ZERO
    return is_strict and is_equal and not any(-1 in each for each in (*terms, signs_in(multiple)))


def _plain(formula: sp.Expr) -> sp.Expr:
    return formula.replace(Bracket, lambda z: z)


def _is_linear(factor: sp.Expr) -> bool:
    """Then a reader sees its sign from the bounds of its symbols."""
    return all(term.as_coeff_Mul()[1].is_Atom for term in sp.Add.make_args(factor))


def _product(parts: Sequence[sp.Expr]) -> sp.Expr:
    factors = (
        each
        for part in parts
        for each in sp.Mul.make_args(sp.factor_terms(part, sign=False) if part.is_Add else part)
    )
    return sp.Mul(*(Bracket(each) if each.is_Add else each for each in factors))


def _formula(case: ProofCase, polynomial: Polynomial) -> sp.Expr:
    def unknown(index: int) -> sp.Expr:
        if isinstance(own := case.unknowns[index], sp.Symbol):
            return own
        function, arguments = case.atoms[index]
        values = [
            each.number * sp.Mul(*(_formula(case, f) ** k for f, k in each.powers)) for each in arguments
        ]
        if function not in ("exp", "log", "power"):
            raise Stuck
        return values[0] ** values[1] if function == "power" else getattr(sp, function)(*values)

    terms = monomials(polynomial)
    return sp.Add(*(c * sp.Mul(*(unknown(index) ** k for index, k in powers.items())) for c, powers in terms))
