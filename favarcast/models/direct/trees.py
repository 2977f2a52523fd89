"""Extremely randomised trees. One forest groups the past periods, and each step averages its own outcomes.

A forest for each step would cost as many times more, and leaves as arrays can be saved and read as data.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import Field

from favarcast.models.base import Count, Fitted
from favarcast.models.direct.learning import FittedLearner, Learner
from favarcast.models.prediction import OK
from favarcast.numerics import Array, Indices
from favarcast.panel.horizons import Horizons
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window
from favarcast.tags import saved_as

# Splits predict the means over these leads, whatever is asked, so that no step depends on the others.
_SPLIT_ON = Horizons((1, 3, 6), average=True)


@saved_as("forest")
@dataclass(frozen=True, eq=False)
class Forest:
    """The nodes of all trees, end to end."""

    roots: Indices
    children: Indices  # (nodes, [left, right]), counted from the root; negative at a leaf
    features: Indices
    thresholds: Array

    def leaves(self, rows: Array) -> Indices:
        """The node in which each row ends in each tree, (rows, trees)."""
        rows, nodes = rows.astype(np.float32), np.tile(self.roots, (len(rows), 1))
        while (inner := self.children[nodes, 0] >= 0).any():
            values = np.take_along_axis(rows, np.maximum(self.features[nodes], 0), axis=1)
            sides = (values > self.thresholds[nodes]).astype(int)
            nodes = np.where(inner, self.roots + self.children[nodes, sides], nodes)
        return nodes


@saved_as("trees")
@dataclass(frozen=True, eq=False, kw_only=True)
class FittedTrees(FittedLearner):
    forest: Forest
    leaves: Indices  # of the examples

    def standardised_forecasts(self, window: Window, features: Array) -> Array:
        alike = self.leaves == self.forest.leaves(features)
        # The small constant gives the mean to a step for which no similar period has an outcome yet.
        weights = (alike / alike.sum(axis=0)).mean(axis=1) + 1e-12
        outcomes, reached = self.examples.outcomes(self.horizons), [one == OK for one in self.status]
        totals = np.where(reached, weights @ ~np.isnan(outcomes), np.nan)
        values: Array = weights @ np.nan_to_num(outcomes) / totals
        return values


class Trees(Learner):
    """Extremely randomised trees on the factors and the target's lags, refitted on calendar dates."""

    kind: ClassVar[str] = "trees"
    trees: int = Field(100, ge=1, le=5000, strict=True, description="The number of trees")
    leaf_size: Count = Field(5, description="The fewest periods in a leaf")
    feature_share: float = Field(0.5, gt=0, le=1, description="The share of the features tried at a split")

    def fit_anew(self, window: Window, targets: Targets, horizons: Horizons) -> Fitted:
        examples = self.examples(window, targets)
        known = slice(-_SPLIT_ON.longest)
        forest = self._grow(examples.features[known], examples.outcomes(_SPLIT_ON)[known], window.seed)
        return FittedTrees(
            targets=targets,
            horizons=horizons,
            status=self.status(examples, horizons),
            factor_map=examples.factor_map,
            examples=examples,
            forest=forest,
            leaves=forest.leaves(examples.features),
        )

    def _grow(self, features: Array, outcomes: Array, seed: int) -> Forest:
        from sklearn.ensemble import ExtraTreesRegressor

        ensemble = ExtraTreesRegressor(
            self.trees, min_samples_leaf=self.leaf_size, max_features=self.feature_share, random_state=seed
        )
        # Rounded, so that the last bits, which a series' units change, do not decide between equal splits.
        trees = [one.tree_ for one in ensemble.fit(features, outcomes.round(6)).estimators_]
        return Forest(
            np.cumsum([0, *(tree.node_count for tree in trees[:-1])]),
            np.concatenate([np.column_stack([tree.children_left, tree.children_right]) for tree in trees]),
            np.concatenate([tree.feature for tree in trees]),
            np.concatenate([tree.threshold for tree in trees]),
        )
