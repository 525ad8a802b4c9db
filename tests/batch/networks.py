"""Long tables for the tests of fit_by."""

import numpy as np
import pandas as pd

HOSTILE = [
    "<script>document.title = 'run'</script>",
    '"><img src=x onerror="document.title = \'run\'">',
    "</td></table><!--",
    "$\\frac{1$ & $x_$",
    "=1+1",
    "河川\u202e\x00\ud800",
]


def network(sites=("north", "east", "south"), analytes=("zinc", "iron"), rows=24):
    """Shuffled rows, with a slope of (k - 2) / 4 in the k-th series."""
    rng, parts = np.random.default_rng(5), []
    for k, (site, analyte) in enumerate((s, a) for s in sites for a in analytes):
        x = np.arange(rows) / 4
        y = (k - 2) / 4 * x + rng.normal(0, 0.5, rows)
        limit = np.quantile(y, 0.2)
        columns = {"x": x, "y": y, "date": pd.date_range("2001-01-01", periods=rows, freq="MS")}
        columns |= {"value": np.exp(np.maximum(y, limit)), "remark": np.where(y < limit, "<", "")}
        keys = {"site": pd.Series([site] * rows, dtype=object), "analyte": analyte}
        parts.append(pd.DataFrame(keys | columns))
    return pd.concat(parts, ignore_index=True).sample(frac=1, random_state=1)


def rows_of(data, **keys):
    return data[np.all([data[name] == value for name, value in keys.items()], axis=0)]
