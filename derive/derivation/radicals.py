"""Coordinates that solve a quadratic equation: their formulas, and their signs without square roots."""

from collections.abc import Sequence
from itertools import product

import sympy as sp

from derive.algebra.choices import Choice
from derive.algebra.conditions import NEGATIVE, POSITIVE, Clause, Condition, Inequality, Region, intersection
from derive.algebra.exact.derivation import Derivation, named
from derive.algebra.exact.field import coefficients_in, polynomial_degree, tidy, without_squares
from derive.logic.compact import compact
from derive.logic.locus import Locus
from derive.logic.prover import signs_of
from derive.logic.simplifier import Simplifier
from derive.results.derived import Member


def radical_members(
    relations: Sequence[sp.Expr], roots: Sequence[sp.Symbol], facts: Condition
) -> tuple[tuple[Member, ...], Clause]:
    """A member for each choice of signs, and the conditions for the roots to be real.

    There are no members unless each relation is a quadratic in a root of its own.
    """
    own = [[root for root in roots if relation.has(root)] for relation in relations]
    separate = all(len(found) == 1 for found in own) and {found[0] for found in own} == set(roots)
    if not (relations and separate and len(relations) == len(roots) <= 3):
        return (), ()
    choices, real = [], []
    for index, (relation, (root,)) in enumerate(zip(relations, own, strict=True), 1):
        if polynomial_degree(relation, root) != 2:
            return (), ()
        c, b, a = coefficients_in(relation, root)
        outside, radicand = without_squares(b**2 - 4 * a * c)
        radical = named("S" if len(roots) == 1 else f"S_{index}")
        common = sp.gcd(b, outside) if b.is_polynomial() and outside.is_polynomial() else sp.S.One
        centre, half, scale = (
            compact(part, facts) for part in (-b / common, outside / common, 2 * a / common)
        )
        under = sp.sqrt(compact(radicand))
        signed, numerator = [], compact(2 * c / common, facts)
        for slope in (half, -half):
            formula = (centre + slope * radical) / scale
            # By the product c/a of the roots, where the two terms would cancel.
            other = numerator / (centre - slope * radical)
            in_doubles = Choice(centre * slope, formula, other) if centre != 0 else formula
            signed.append([Derivation.of({radical: under, root: each}) for each in (formula, in_doubles)])
        choices.append(signed)
        real += [Inequality(compact(radicand), ">="), Inequality(a, "!=")]
    members = []
    for choice in product(*choices):
        exact, rounded = (sum(parts, Derivation()) for parts in zip(*choice, strict=True))
        members.append(Member("", exact, rounded))
    return tuple(members), tuple(real)


def radical_signs(member: Member) -> Clause:
    """That each square root is not negative, said in terms of the coordinate that it gives."""
    definitions = member.roots.definitions
    signs = []
    for radical, root in zip(definitions[::2], definitions[1::2], strict=True):
        constant, slope = coefficients_in(root.value - root.symbol, radical.symbol)
        signs.append(Inequality(-constant / slope, ">="))
    return tuple(signs)


def feasibility(member: Member, locus: Locus, in_domain: Clause) -> Region:
    """Where the member lies in the domain, given that it exists."""
    clause = Simplifier(locus.facts, locus.closed).clause(in_domain)
    if clause is None:
        return ()
    region = intersection(*(_without_radical(inequality, member, locus) for inequality in clause))
    return Simplifier(locus.facts, locus.closed).region(region)


def _without_radical(inequality: Inequality, member: Member, locus: Locus) -> Region:
    """centre + half·S > 0 in terms of the centre, and of the product with the conjugate."""
    unchanged = ((inequality,),)
    closed = locus.closed(inequality.value)
    if len(member.roots) != 2 or closed is None or inequality.relation not in ("<", ">"):
        return unchanged
    radical, root = member.roots
    value = tidy(closed.xreplace({root.symbol: root.value})) * (1 if inequality.relation == ">" else -1)
    half = tidy(value.diff(radical.symbol))
    direction = signs_of(half, locus.facts)
    if half.has(radical.symbol) or direction not in (POSITIVE, NEGATIVE):
        return unchanged
    centre = tidy(value - half * radical.symbol)
    norm = tidy(centre**2 - half**2 * radical.value**2)
    if direction == POSITIVE:
        return (Inequality(norm, "<"),), (Inequality(centre, ">"),)
    return ((Inequality(centre, ">"), Inequality(norm, ">")),)
