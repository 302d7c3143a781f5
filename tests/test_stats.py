"""`coordinator stats` against SciPy."""

import json

import numpy as np
import pytest
from scipy import stats

METHODS = ["pro-lns", "a", "b", "c"]
MEASURES = ["objective", "carbon_kg", "tardiness_penalty"]


def scipy_wilcoxon(differences):
    is_plain = len(set(abs(differences)) - {0}) == len(differences)
    if is_plain or not 13 < len(differences) <= 50:
        return stats.wilcoxon(differences)
    # With ties or zeros SciPy approximates from 14 pairs on, so every way to sign the ranks is tried here.
    ranks = stats.rankdata(abs(differences[differences != 0]))
    signs = (np.arange(2 ** len(ranks))[:, None] >> np.arange(len(ranks))) & 1
    statistic = stats.wilcoxon(differences).statistic
    return statistic, min(1, 2 * np.mean(signs @ ranks <= statistic))


@pytest.mark.parametrize(
    ("blocks", "levels"), [(6, 4), (9, 3), (9, None), (16, 5), (30, None), (50, None), (51, None), (51, 6), (300, 4)]
)
def test_every_figure_is_scipys(coordinator, tmp_path, blocks, levels):
    random = np.random.default_rng(blocks)
    shape = (len(MEASURES), len(METHODS), blocks)
    figures = 1 + (random.integers(0, levels, shape) if levels else 3 * random.random(shape))
    figures = figures + np.array([0, 0, 1, 2])[:, None] * (random.random(shape) < 0.4)
    rows = [
        ",".join([f"shop{block // 3}", str(block % 3 / 2), method, *map(str, figures[:, index, block])])
        for index, method in enumerate(METHODS)
        for block in range(blocks)
    ]
    table = tmp_path / "results.csv"
    table.write_text("\n".join([",".join(["instance", "w_carbon", "method", *MEASURES]), *random.permutation(rows)]))
    ours = json.loads(coordinator("stats", table))

    for measure, values in zip(MEASURES, figures, strict=True):
        chi2, p = stats.friedmanchisquare(*values)
        assert ours[measure]["friedman"] == pytest.approx(
            {"chi2": chi2, "p": p, "kendall_w": chi2 / (blocks * (len(METHODS) - 1))}, rel=1e-8, abs=0
        )
        mean_ranks = stats.rankdata(values, axis=0).mean(axis=1)
        assert ours[measure]["mean_ranks"] == pytest.approx(dict(zip(METHODS, mean_ranks, strict=True)))
        tests = [scipy_wilcoxon(rival - values[0]) for rival in values[1:]]
        rising = sorted(p for _, p in tests)
        for method, rival, (statistic, p) in zip(METHODS[1:], values[1:], tests, strict=True):
            holm = min(1, max((len(rising) - passed) * other for passed, other in enumerate(rising) if other <= p))
            gain = 100 * (rival.sum() - values[0].sum()) / rival.sum()
            expected = {"statistic": statistic, "p": p, "holm_p": holm, "gain_pct": gain}
            assert ours[measure]["comparisons"][method] == pytest.approx(expected, rel=1e-8, abs=0)
