"""Prints each dependency of users, pinned to its declared lower bound."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
optional = [one for name, some in extras.items() if name not in ("dev", "docs") for one in some]
for requirement in project["dependencies"] + optional:
    print(requirement.partition(",")[0].replace(">=", "=="))
