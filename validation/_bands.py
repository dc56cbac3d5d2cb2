"""Neighbouring groups pooled into bands, and their names."""

import numpy as np

from ..theory._input import Integers
from ..theory._population import Population, even_bins, format_saving


def bands(population: Population, most: int) -> Integers:
    """Each group's band: its own if there are few groups, else even in log(1−λ)."""
    groups = len(population.group_size)
    if groups <= most:
        return np.arange(groups)
    return even_bins(-np.log1p(-population.group_savings), most)


def band_names(population: Population, band: Integers) -> list[str]:
    return [name_groups(population, np.flatnonzero(band == b)) for b in range(band[-1] + 1)]


def name_groups(population: Population, groups: Integers) -> str:
    """As `λ = 0.99` or `λ = 0.1 to 0.2`. Groups that are not neighbours are listed apart."""
    low, high = population.group_range
    runs = np.split(groups, np.flatnonzero(np.diff(groups) > 1) + 1)
    spans = [dict.fromkeys(map(format_saving, (low[run[0]], high[run[-1]]))) for run in runs]
    return "λ = " + ", ".join(" to ".join(span) for span in spans)
