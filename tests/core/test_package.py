import ast
import doctest
import re
import subprocess
import sys
from pathlib import Path

import numba
import pandas as pd
import pytest

import robmodels as rm
from robmodels.display.summary import Facts, Notes, Summary, Table
from robmodels.formula.vocabulary import FUNCTIONS
from robmodels.native.compiler import kernel

ROOT = Path(__file__).parents[2]


def loaded_after(code):
    script = f"import sys, robmodels as rm; {code}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_imports_are_lazy():
    assert not loaded_after("pass") & {"numpy", "pandas", "numba", "formulaic"}
    fit = "rm.CensoredRegression('reported ~ week', rm.datasets.load('nh4')).fit()"
    assert not loaded_after(fit) & {"matplotlib", "xarray", "openpyxl", "rdata"}


def test_type_checkers_see_the_names_that_exist():
    tree = ast.parse(Path(rm.__file__).with_suffix(".pyi").read_text())
    # A stub exports only what it imports under its own name.
    aliases = {node.asname for node in ast.walk(tree) if isinstance(node, ast.alias)}
    assert aliases == set(rm.__all__) <= set(dir(rm))
    for name in rm.__all__:
        assert getattr(rm, name).__name__.rpartition(".")[2] == name
    with pytest.raises(AttributeError):
        rm.lm  # noqa: B018


def test_kernels_work_where_nothing_can_be_cached(monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])

    def double(x):
        return 2 * x

    assert kernel(double)(4) == 8


def test_warnings_point_at_the_callers_line():
    with pytest.warns(rm.DataWarning) as caught:
        rm.design("~ log(x)", {"x": [-1, 1]})
    assert caught[0].filename == __file__


def test_summary_is_aligned_and_keeps_text_as_text():
    numbers = pd.DataFrame({"Estimate": [-12.5, 0.25], "Pr(>|z|)": [0, 0.5]}, ["<i>", "a\x1b\n"])
    summary = Summary("T<", [Facts({"F": "y ~ <b>"}), Table("C", numbers), Notes(["&"])])
    assert str(summary).splitlines()[4:8] == [
        "C:",
        "         Estimate  Pr(>|z|)",
        "<i>      -12.5000    <2e-16",
        "a\\x1b\\n    0.2500       0.5",
    ]
    assert not re.search("<i>|<b>|T<|<2e", summary._repr_html_())


def test_shipped_data():
    nh4 = rm.datasets.load("nh4")
    assert (len(nh4), nh4["censored"].sum(), nh4["date"].dtype.kind) == (102, 46, "M")
    assert (nh4["reported"].str.startswith("<") == nh4["censored"]).all()
    assert (nh4["reported"].str.lstrip("<").astype(float) == nh4["nh4"]).all()
    files = {path.stem for path in (ROOT / "datasets").glob("*.csv")}
    credited = set(re.findall(r"^## (\w+)", (ROOT / "datasets/README.md").read_text(), re.M))
    assert set(rm.datasets.names()) == files == credited
    with pytest.raises(rm.RobmodelsError, match="'nh4'"):
        rm.datasets.load("../pyproject")


def test_the_manual_lists_the_whole_vocabulary():
    page = (ROOT / "docs/formulas.md").read_text()
    assert [name for name in FUNCTIONS if f"`{name}`" not in page] == []


@pytest.mark.filterwarnings("ignore::robmodels.CensoringWarning")
@pytest.mark.parametrize(
    "page",
    [
        path
        for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))
        if ">>>" in path.read_text()
    ],
    ids=lambda path: path.name,
)
def test_the_manuals_examples_print_what_it_shows(page):
    code = "\n".join(re.findall(r"```pycon\n(.*?)```", page.read_text(), re.S))
    code = re.sub(r"^\n(?!>>>)", "<BLANKLINE>\n", code, flags=re.M)
    examples = doctest.DocTestParser().get_doctest(code + "\n", {}, page.name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert outcome.attempted > 0
    assert outcome.failed == 0
