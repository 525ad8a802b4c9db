"""Trains a depth transform and a rule on arrays. Cross-validation repeats all of this."""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from robmodels.base.blocks import blocks
from robmodels.multivariate.classifier.curves import alpha_curve, polynomial_curve
from robmodels.multivariate.classifier.density import Density, Distributional, class_volumes
from robmodels.multivariate.classifier.duels import Duels
from robmodels.multivariate.classifier.logistic import Additive
from robmodels.multivariate.classifier.neighbours import (
    Nearest,
    Symmetrised,
    as_distances,
    rescaled,
)
from robmodels.multivariate.classifier.outsiders import outsider_rule
from robmodels.multivariate.classifier.rule import MaxDepth, MaxRank, Rule
from robmodels.multivariate.classifier.settings import DIRECT, SURFACES, Settings
from robmodels.multivariate.classifier.shapes import (
    Shapes,
    choose_pooling,
    class_shapes,
    distrust_far_rows,
    inner_folds,
)
from robmodels.multivariate.classifier.surfaces import fit_surface
from robmodels.multivariate.classifier.training import Training, standard_error
from robmodels.multivariate.classifier.transform import Transform, fit_transform, held_out_depths
from robmodels.multivariate.depths.notion import Notion
from robmodels.native.arrays import Bools, Floats

_NEGLIGIBLE = 1e-3


@dataclass(frozen=True, eq=False)
class Stage:
    """One depth with its rule. Rules that work on the variables have no transform."""

    notion: Notion
    transform: Transform | None
    rule: Rule
    seen: Floats  # what the rule was trained on
    weight: float = 1.0


@dataclass(frozen=True, eq=False)
class Classifier:
    stages: tuple[Stage, ...]  # the weightiest first; several only in the multiscale model
    fallback: Rule
    shapes: Shapes
    pooling: float
    errors: dict[Notion, float]  # of each candidate, if there was a choice

    def scores(self, rows: Floats) -> tuple[Floats, Bools]:
        """Row × class, and which rows are outsiders."""
        scores, weights = np.zeros((len(rows), len(self.shapes.centres))), np.zeros(len(rows))
        for stage in self.stages:
            inputs = rows if stage.transform is None else stage.transform(rows)
            inside = np.flatnonzero(inputs.any(axis=1) | (stage.transform is None))
            for part in blocks(len(inside), 1, 10_000):
                scores[inside[part]] += stage.weight * stage.rule.scores(inputs[inside[part]])
            weights[inside] += stage.weight
        outside = weights == 0
        scores[~outside] /= weights[~outside, None]
        if outside.any():
            scores[outside] = self.fallback.scores(rows[outside])
        return scores, outside


@dataclass(frozen=True)
class Trainer:
    settings: Settings
    seed: int  # for the folds and the random directions

    def __call__(self, training: Training) -> Classifier:
        settings, seed = self.settings, self.seed
        notions = [replace(notion, seed=seed) for notion in settings.notions]
        training = distrust_far_rows(training) if settings.huber else training
        shapes, pooling = class_shapes(training, notions[0].robust, seed), settings.pooling
        folds = cache(partial(inner_folds, training, notions, shapes.weak))
        pooling = choose_pooling(training, folds()) if pooling is None else pooling
        fallback = outsider_rule(settings.outsiders, training, shapes, seed)
        teacher = _Teacher(settings, training, shapes, pooling)
        if settings.method in DIRECT:
            stages = [teacher.direct_stage(notion) for notion in notions]
            errors = [stage.rule.error(training) for stage in stages]
            best = int(np.argmin(errors))
            return Classifier((stages[best],), fallback, shapes, pooling, _tried(notions, errors))
        if len(notions) == 1 and settings.method.startswith("max_"):
            return Classifier((teacher.stage(notions[0], None),), fallback, shapes, pooling, {})
        tables, errors = held_out_depths(notions, training, folds(), pooling), []
        for notion, table in zip(notions, tables, strict=True) if len(notions) > 1 else ():
            depths = replace(training, rows=table)
            errors.append(
                _error(teacher.rule(notion, depths, draft=True), depths, training, fallback)
            )
        blend = settings.method == "additive"
        weights = _weights(np.array(errors or [0.0]), len(training.rows), blend)
        order = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
        stages = [
            replace(teacher.stage(notions[at], tables[at]), weight=weights[at]) for at in order
        ]
        return Classifier(tuple(stages), fallback, shapes, pooling, _tried(notions, errors))


@dataclass(frozen=True, eq=False)
class _Teacher:
    settings: Settings
    training: Training
    shapes: Shapes
    pooling: float

    def direct_stage(self, notion: Notion) -> Stage:
        training, method = self.training, self.settings.method
        if method == "symmetrized_knn":
            rule = Symmetrised(training, self.settings.k, notion.seed, notion)
            return Stage(notion, None, rule, training.rows)
        degree = 1 + SURFACES.index(method)
        learn = partial(fit_surface, degree=degree, kind=notion.kind, seed=notion.seed)
        return Stage(notion, None, Duels(training, learn, in_depths=False), training.rows)

    def stage(self, notion: Notion, held_out: Floats | None) -> Stage:
        """The maximal rules learn nothing, so they take the depths as they are."""
        transform = fit_transform(notion, self.training, self.shapes, self.pooling)
        if held_out is None or self.settings.method.startswith("max_"):
            seen = transform(self.training.rows)
        else:
            seen = held_out
        return Stage(notion, transform, self.rule(notion, replace(self.training, rows=seen)), seen)

    def rule(self, notion: Notion, depths: Training, draft: bool = False) -> Rule:
        """A ``draft`` only compares depths, so it does not cross-validate a curve's degree."""
        settings, seed, method = self.settings, notion.seed, self.settings.method
        if method in ("ddalpha", "polynomial"):
            curve = alpha_curve if method == "ddalpha" else polynomial_curve
            learn = partial(curve, most=settings.max_degree, seed=None if draft else seed)
            return Duels(depths, learn, in_depths=True)
        if method.startswith("max_"):
            # As published they ignore the classes' sizes; and a potential holds its prior already.
            counted = settings.has_priors and (notion.kind, method) != ("potential", "max_depth")
            factors = depths.priors if counted else np.ones(depths.classes)
            return MaxDepth(factors) if method == "max_depth" else MaxRank(depths, factors)
        if method == "knn":
            space = as_distances if notion.kind == "bagdistance" else rescaled(depths)
            return Nearest(depths.insiders(), settings.k, seed, space)
        if method == "additive":
            return Additive(depths.insiders())
        volumes = class_volumes(notion.kind, depths, self.training, self.shapes.bases(self.pooling))
        if method == "density":
            return Density(depths, volumes)
        return Distributional(depths, volumes, settings.k, seed)


def _tried(notions: list[Notion], errors: list[float]) -> dict[Notion, float]:
    return dict(zip(notions, errors, strict=True)) if len(notions) > 1 else {}


def _error(rule: Rule, depths: Training, training: Training, fallback: Rule) -> float:
    """Outsiders count as their treatment leaves them, and as errors if it ignores them."""
    insiders, outside = depths.insiders(), ~depths.rows.any(axis=1)
    if insiders is depths:
        return rule.error(depths)
    scores = fallback.scores(training.rows[outside])
    wrong = (scores.argmax(axis=1) != training.codes[outside]) | np.isnan(scores[:, 0])
    return rule.error(insiders) + float(training.weights[outside] @ wrong)


def _weights(errors: Floats, n: int, blend: bool) -> Floats:
    """Each candidate's share of the final scores.

    Blended, they fall as a normal density does, in standard errors from the least error.
    Otherwise the best takes all, or the first if it is within half a standard error and a row.
    """
    behind, unit = (errors - errors.min()).round(9), standard_error(float(errors.min()), n)
    if not blend:
        return np.eye(len(errors))[0 if behind[0] <= unit / 2 + 1 / n else np.argmin(behind)]
    weights = np.exp(-((behind / unit) ** 2) / 2)
    weights[weights < _NEGLIGIBLE] = 0
    return weights / weights.sum()
