"""``C()`` and the contrast matrices that code a factor."""

from dataclasses import replace

import numpy as np
from formulaic.transforms.contrasts import HelmertContrasts, PolyContrasts, SumContrasts

from robmodels.base.errors import RobmodelsError, listing
from robmodels.formula import convert
from robmodels.formula.syntax import Name
from robmodels.formula.values import Contrast, Factor, Matrix, Value, check_size
from robmodels.formula.vocabulary.factors import level_at, trained_factor
from robmodels.formula.vocabulary.registry import Site, r_function

RULES = ("treatment", "sum", "helmert", "poly", "SAS")
_MAX_POLYNOMIAL_LEVELS = 20  # beyond this the powers lose the digits that R's columns have


def contrast_matrix(factor: Factor) -> Matrix:
    """One row per level; the names are what R appends to the variable's label."""
    levels, contrast = factor.levels, factor.contrast
    if len(levels) < 2:
        raise RobmodelsError(
            f"A factor needs two levels or more; the rows in use have {listing(levels) or 'none'}."
        )
    check_size(len(levels), len(levels))
    if isinstance(contrast, Matrix):
        if len(contrast.values) != len(levels):
            raise RobmodelsError(
                f"Its contrasts have {len(contrast.values)} rows, but the rows in use have "
                f"{len(levels)} levels."
            )
        return contrast
    contrast = contrast or Contrast("poly" if factor.ordered else "treatment")
    full = _from_rule(contrast, levels)
    return Matrix(full.values[:, : contrast.how_many], full.names[: contrast.how_many])


def _from_rule(contrast: Contrast, levels: tuple[str, ...]) -> Matrix:
    size = len(levels)
    numbered = tuple(str(at + 1) for at in range(size))
    if contrast.rule in ("treatment", "SAS"):
        base = contrast.base or levels[-1 if contrast.rule == "SAS" else 0]
        if base not in levels:
            raise RobmodelsError(f"Its base level {base!r} is in none of the rows in use.")
        names = numbered if contrast.numbered else levels
        kept = [at for at in range(size) if levels[at] != base]
        return Matrix(np.eye(size)[:, kept], tuple(names[at] for at in kept))
    if contrast.rule == "poly":
        if size > _MAX_POLYNOMIAL_LEVELS:
            raise RobmodelsError(
                f"Polynomial contrasts are limited to {_MAX_POLYNOMIAL_LEVELS} levels. "
                "Use poly(as.numeric(x), degree) or C(x, treatment)."
            )
        names = (".L", ".Q", ".C", *(f"^{degree}" for degree in range(4, size)))[: size - 1]
        return Matrix(np.asarray(PolyContrasts().get_coding_matrix(levels), float), names)
    coder = SumContrasts() if contrast.rule == "sum" else HelmertContrasts()
    return Matrix(np.asarray(coder.get_coding_matrix(levels), float), numbered[:-1])


@r_function("C")
def with_contrast(
    site: Site,
    object: Value,
    contr: Value | None = None,
    how_many: Value | None = None,
    base: Value | None = None,
) -> Value:
    factor = trained_factor(site, object)
    kept = None if how_many is None else convert.whole(how_many, "how.many", least=1)
    if isinstance(contr, Matrix):
        if kept is None and len(contr.names) != len(contr.values) - 1:
            raise RobmodelsError("Give one contrast fewer than levels, or say how.many to use.")
        return replace(factor, contrast=Matrix(contr.values[:, :kept], contr.names[:kept]))
    usual = "poly" if factor.ordered and base is None else "treatment"
    rule = convert.word(contr, "contr", usual).removeprefix("contr.")
    if rule not in RULES:
        raise RobmodelsError(f"contr must be a matrix or one of {listing(RULES)}.")
    if base is not None and rule != "treatment":
        raise RobmodelsError("base applies to treatment contrasts only.")
    baseline = None if base is None else level_at(factor, convert.whole(base, "base", least=1))
    # R builds the matrix from a count of levels, unless it has only a rule's name to store.
    is_function = Name(f"contr.{rule}") in site.call.arguments
    numbered = is_function or kept is not None or base is not None
    return replace(factor, contrast=Contrast(rule, baseline, kept, numbered))


@r_function(*(f"contr.{rule}" for rule in RULES))
def contr(site: Site, n: Value, base: Value | None = None) -> Value:
    rule = site.call.function.removeprefix("contr.")
    by_label = isinstance(n, Factor)
    size = 0 if by_label else convert.whole(n, "n", least=2)
    check_size(size, size)
    levels = tuple(convert.strings(n) if by_label else map(str, range(1, size + 1)))
    factor = Factor(np.zeros(0, dtype=np.int64), levels, contrast=Contrast(rule))
    if base is not None and rule != "treatment":
        raise RobmodelsError("base applies to treatment contrasts only.")
    if rule not in ("treatment", "SAS"):
        return contrast_matrix(factor)
    first = convert.whole(base, "base", default=len(levels) if rule == "SAS" else 1, least=1)
    baseline = level_at(factor, first)
    matrix = contrast_matrix(replace(factor, contrast=Contrast(rule, baseline)))
    return replace(matrix, names=tuple(level for level in levels if level != baseline))
