"""Reads the fixtures."""

import json
import zipfile
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).with_name("fixtures")


def content(bundle, name):
    with zipfile.ZipFile(FOLDER / f"{bundle}.zip") as archive:
        return archive.read(name)


def unpacked(bundle, name, folder):
    (folder / name).write_bytes(content(bundle, name))
    return folder / name


def recorded(bundle, name):
    """What the release that wrote the fixture got from it."""
    return json.loads(content(bundle, f"{name}.json"))


def assert_same_answers(found, expected):
    assert expected
    for name, values in expected.items():
        if np.asarray(values).dtype.kind == "f":
            np.testing.assert_allclose(found[name], values, rtol=1e-5, atol=1e-6, err_msg=name)
        else:
            assert found[name] == values, name
