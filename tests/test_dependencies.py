"""pyproject.toml declares what the source imports and nothing else, and constraints.txt pins it."""

import ast
import importlib.metadata
import re
import sys
import tomllib
from collections import defaultdict
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
REQUIRED = [Requirement(each) for each in PYPROJECT["project"]["dependencies"]]
OPTIONAL = [
    Requirement(each) for extra in PYPROJECT["project"]["optional-dependencies"].values() for each in extra
]
TOOLS = [Requirement(each) for group in PYPROJECT["dependency-groups"].values() for each in group]

DATA_ONLY = {"fontpkg-arimo": '"Arimo"', "global-land-mask": '"global_land_mask"'}
"""Distributions whose files are read without an import, with the words by which the source finds them."""

DISTRIBUTIONS = {
    "PIL": "pillow",
    "cv2": "opencv-python-headless",
    "flufl": "flufl-bounce",
    "shapefile": "pyshp",
    "skimage": "scikit-image",
}
"""Where the name is not the module's own."""


def names(requirements):
    return {canonicalize_name(requirement.name) for requirement in requirements}


def python_files(*folders):
    return [path for folder in folders for path in (ROOT / folder).rglob("*.py")]


def imported(paths):
    """Each third-party distribution, with the files that import it."""
    own = {"frontcast", "support", "strings", *(path.stem for path in python_files("benchmarks"))}
    found = defaultdict(set)
    for path in paths:
        for node in ast.walk(ast.parse(path.read_bytes())):
            modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom) and not node.level:
                modules = [node.module]
            for top in {module.split(".")[0] for module in modules} - own - sys.stdlib_module_names:
                found[canonicalize_name(DISTRIBUTIONS.get(top, top))].add(str(path.relative_to(ROOT)))
    return found


@pytest.fixture(scope="module")
def source():
    return python_files(*PYPROJECT["tool"]["setuptools"]["package-dir"].values())


def test_the_source_imports_exactly_what_is_declared(source):
    imports, declared = imported(source), names(REQUIRED + OPTIONAL)
    assert {name: files for name, files in imports.items() if name not in declared} == {}
    assert declared - set(imports) == set(DATA_ONLY)
    for words in DATA_ONLY.values():
        assert any(words in path.read_text("utf-8") for path in source)


def test_tests_and_benchmarks_import_only_what_is_declared():
    imports, declared = imported(python_files("tests", "benchmarks")), names(REQUIRED + OPTIONAL + TOOLS)
    assert {name: files for name, files in imports.items() if name not in declared} == {}


def test_each_dependency_has_a_lower_bound_and_no_upper_one():
    assert [str(r) for r in REQUIRED + OPTIONAL if [s.operator for s in r.specifier] != [">="]] == []


def test_constraints_pin_everything_within_its_bounds():
    lines = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    pins = dict(re.fullmatch(r"([\w.-]+)==([\w.]+)", line).groups() for line in lines if line[0] != "#")
    for requirement in (each for each in REQUIRED + OPTIONAL + TOOLS if each.name != "atheris"):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_nothing_that_a_plain_install_brings_is_under_the_gpl():
    waiting, seen = list(REQUIRED), set()
    while waiting:
        requirement = waiting.pop()
        if requirement.name in seen or (
            requirement.marker and not requirement.marker.evaluate({"extra": ""})
        ):
            continue
        seen.add(requirement.name)
        about = importlib.metadata.metadata(requirement.name)
        licences = about.get_all("License-Expression", []) + about.get_all("Classifier", [])
        assert not any("GPL" in licence for licence in licences), requirement.name
        waiting += map(Requirement, about.get_all("Requires-Dist", []))
    assert len(seen) > len(REQUIRED)
