"""The panels of a censored sample's plot."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from robmodels.display.plotting import Panel, label
from robmodels.nondetects import drawing
from robmodels.nondetects.sample.estimates import Estimate, MaximumLikelihood
from robmodels.nondetects.sample.order_statistics import plotting_positions, probability_line
from robmodels.nondetects.tally import QUARTILES

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class SamplePlots:
    groups: Sequence[Estimate]
    names: Sequence[str]
    variable: str
    response: str

    def panels(self) -> dict[str, Panel]:
        return {"cdf": self.cdf, "probability": self.probability, "boxplot": self.boxplot}

    def cdf(self, ax: "Axes") -> None:
        drawing.draw_curves(ax, [group.tally for group in self.groups], self.names, self.response)
        ax.set_xlim(ax.get_xlim())
        shares = special.ndtr(np.linspace(-3, 3, 61))
        for at, group in enumerate(self.groups):
            if isinstance(group, MaximumLikelihood):
                ax.plot(group.quantiles(shares), shares, color=drawing.colour_of(at), lw=0.8)
                ax.set_title(f"Kaplan–Meier and fitted {group.law.name} distribution")

    def probability(self, ax: "Axes") -> None:
        """The detects lie near a line if the law fits. Non-detects only move their positions."""
        law = self.groups[0].law
        for at, (group, name) in enumerate(zip(self.groups, self.names, strict=True)):
            if not group.tally.n_detects:
                continue
            found, colour = plotting_positions(group.tally), drawing.colour_of(at)
            scores, style = special.ndtri(found.of_detects), drawing.point_style(group.tally.n)
            ax.plot(scores, found.detects, "o", color=colour, label=name and f" {name}", **style)
            if group.tally.has_spread:
                start, slope = probability_line(scores, law.to_normal(found.detects))
                along = np.linspace(scores[0], scores[-1])
                ax.plot(along, law.from_normal(start + slope * along), color=colour, lw=1)
        if law.name == "gamma":
            ax.set_yscale("function", functions=(np.cbrt, lambda root: root**3))
        elif law.name == "lognormal":
            ax.set_yscale("log")
        drawing.add_legend(ax, "upper left")
        label(ax, f"{law.name.capitalize()} probability plot", "Normal score", self.response)

    def boxplot(self, ax: "Axes") -> None:
        tallies = [group.tally for group in self.groups]
        quartiles = [group.quantiles(QUARTILES) for group in self.groups]
        drawing.draw_boxes(ax, tallies, quartiles, self.names, (self.variable, self.response))
