"""Refusals send their reader to docs/operations.md, so it has to name everything that is traced."""

import re

from bnbframe_regression._graph.formulas import FORMULAS
from bnbframe_regression._tracing.composites import COMPOSITES
from project.layout import ROOT


def test_the_page_names_every_operation():
    page = (ROOT / "docs" / "operations.md").read_text(encoding="utf-8")
    section = page.split("## Operations")[1].split("\n## ")[0]
    traced = {*FORMULAS, *(function.__name__ for function in COMPOSITES)} - {"reduce"}
    assert traced - set(re.findall(r"(\w+)[`(]", section)) == set()
