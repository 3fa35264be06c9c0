"""The case behind a tree run."""

from app.engines import parse_case
from app.runtime.errors import InputError
from app.runtime.results import Run
from app.tree.schema import TreeCase


def tree_case(run: Run) -> TreeCase:
    if run.config.get("engine") != "tree":
        raise InputError(f"{run.path} is not a single run of the tree code")
    case = parse_case(run.config)
    assert isinstance(case, TreeCase)
    return case
