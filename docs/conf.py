"""Sphinx's settings. The source folder is the repository's top, so that links work in both."""

import inspect
from pathlib import Path

import robmodels

project = "robmodels"
release = robmodels.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "docs/*.md",
    "vignettes/*.md",
    "datasets/README.md",
]
html_theme = "furo"
html_show_copyright = False
html_title = f"robmodels {release}"
myst_heading_anchors = 3
nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_timeout = 600
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_param = False


def _result_of(thing):
    """The class that a function or a model's fit() returns, if it is one of ours."""
    function = getattr(thing, "fit", thing)
    returned = (
        inspect.signature(function).return_annotation if inspect.isroutine(function) else None
    )
    if isinstance(returned, str):
        returned = function.__globals__.get(returned)
    return returned if getattr(returned, "__module__", "").startswith("robmodels.") else None


def _reference(app, page, source):
    """Lists every public name on the API page, and then the results that they give."""
    if page != "docs/api":
        return
    public = {f"robmodels.{name}": getattr(robmodels, name) for name in sorted(robmodels.__all__)}
    del public["robmodels.datasets"]
    public |= {f"robmodels.datasets.{f}": getattr(robmodels.datasets, f) for f in ("load", "names")}
    results = {_result_of(thing) for thing in public.values()} - {None, *public.values()}
    # Also what only some methods add, and what models and results give in turn.
    for owner in [*results, *filter(inspect.isclass, public.values())]:
        methods = [v for k, v in vars(owner).items() if inspect.isfunction(v) and k[0] != "_"]
        results |= {
            *map(_result_of, methods),
            *(owner.__subclasses__() if owner in results else ()),
        }
    results = sorted(results - {None, *public.values()}, key=lambda result: result.__name__)
    lines = []
    for name, thing in public.items():
        if not inspect.isclass(thing):
            lines += [f".. autofunction:: {name}", ""]
        elif issubclass(thing, Exception):
            lines += [f".. autoexception:: {name}", ""]
        else:
            lines += [f".. autoclass:: {name}", "   :members:", "   :inherited-members:", ""]
    lines += [".. rubric:: Results", ""]
    for result in results:
        lines += [f".. currentmodule:: {result.__module__}", f".. autoclass:: {result.__name__}()"]
        lines += ["   :members:", "   :inherited-members: tuple", "   :undoc-members:", ""]
    source[0] += "\n".join(["", "```{eval-rst}", *lines, "```", ""])


def _front_page(app, error):
    page = '<meta http-equiv="refresh" content="0; url=docs/index.html">\n'
    Path(app.outdir, "index.html").write_text(page)


def setup(app):
    app.connect("source-read", _reference)
    app.connect("build-finished", _front_page)
