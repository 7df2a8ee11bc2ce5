import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_the_examples_in_the_docs_run():
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "library.md").read_text("utf-8"), re.S):
        exec(code, names)
    assert (names["plan"].status, names["answer"].steered) == ("ok", True)
    assert names["answer"].state.power_mw.sum() == pytest.approx(5100)
    assert [*names["prices"], names["flows"]["lines"][0]["flow_mw"]] == pytest.approx([10, 50, 60])


def test_links_between_the_docs_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
