"""Rank tests and bootstrap intervals. A figure that a sample cannot give is `None`."""

import itertools
import math
import statistics
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import stats

Sample = Sequence[float]
Figures = dict[str, float | None]
RESAMPLES = 9999


def mann_whitney(lower: Sample, higher: Sample) -> Figures:
    """Tests whether `lower` tends to be below `higher`. If so, the effect size `r` is positive."""
    pairs, count = len(lower) * len(higher), len(lower) + len(higher)
    if not (variance := _rank_variance([*lower, *higher])):
        return {"U": pairs / 2, "p": None, "r": None}
    u, p = map(float, stats.mannwhitneyu(lower, higher, alternative="less"))
    z = (pairs / 2 - u) / math.sqrt(variance * pairs / count)
    return {"U": u, "p": p, "r": z / math.sqrt(count)}


def kruskal_wallis(groups: Mapping[str, Sample]) -> Figures:
    if not _rank_variance([*itertools.chain(*groups.values())]):
        return {"H": None, "p": None}
    h, p = map(float, stats.kruskal(*groups.values()))
    return {"H": h, "p": p}


def dunn(groups: Mapping[str, Sample]) -> Figures:
    """The two-tailed p of each pair of groups, with Bonferroni's correction."""
    pooled = [*itertools.chain(*groups.values())]
    variance, ranks = _rank_variance(pooled), iter(stats.rankdata(pooled))
    means = {name: statistics.fmean(next(ranks) for _ in each) for name, each in groups.items()}
    pairs = list(itertools.combinations(groups, 2))

    def p(a: str, b: str) -> float:
        error = math.sqrt(variance * (1 / len(groups[a]) + 1 / len(groups[b])))
        return min(1.0, len(pairs) * 2 * float(stats.norm.sf(abs(means[a] - means[b]) / error)))

    return {f"{a}-{b}": p(a, b) if variance else None for a, b in pairs}


def mean_interval(sample: Sample) -> tuple[float, float] | tuple[None, None]:
    """The 95 % percentile bootstrap interval of the mean. The same sample gives the same one."""
    if len(sample) < 2:
        return None, None
    draw, values = np.random.default_rng(0), np.array(sample)
    means = [draw.choice(values, len(values)).mean() for _ in range(RESAMPLES)]
    low, high = np.percentile(means, [2.5, 97.5])
    return float(low), float(high)


def _rank_variance(pooled: Sample) -> float:
    """The variance of the ranks. Ties lower it, which gives the usual correction for ties."""
    return float(np.var(stats.rankdata(pooled), ddof=1))
