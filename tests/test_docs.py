"""The examples in the manual run, its links lead somewhere, and its tables match results/."""

import dataclasses
import doctest
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT

import lpdec
from lpdec.decoders.catalog import DECODERS
from lpdec.experiment import read_spec
from lpdec.results.manifest import planned, read_manifest
from studies import api, claims

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNABLE = [page for page in PAGES if re.search(r"(?m)^```(sh|pycon)$", page.read_text("utf-8"))]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    """A block that starts `# name.ext` is a file. `sh` and `pycon` blocks run, `bash` not."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for language, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```$", page.read_text("utf-8")):
        if named := re.match(r"# (\w+\.\w+)\n", block):
            Path(named[1]).write_text(block, "utf-8")
        elif language == "sh":
            if sys.platform == "win32":
                pytest.skip("Windows has no bash")
            done = subprocess.run(["bash", "-ec", block], capture_output=True, text=True)
            assert done.returncode == 0 and done.stdout, f"{block}\n{done.stderr}"
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, {}, page.name, None, 0)
            assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", x).replace(" ", "-") for x in headings]


def test_every_decoder_is_described():
    page = (ROOT / "docs" / "decoders.md").read_text("utf-8")
    assert all(f"| `{name}` |" in page for name in DECODERS)


def test_the_claims_follow_from_the_shipped_results():
    for page in (path.read_text("utf-8") for path in claims.PAGES):
        assert claims.filled(page) == page and re.search(r"<!-- table: \w+ -->\n\|", page)
    assert claims.full_tables() == claims.FULL.read_text("utf-8")


@pytest.mark.parametrize("spec", sorted(ROOT.glob("configs/*.yaml")), ids=lambda path: path.stem)
def test_shipped_results_are_those_of_the_shipped_specs(spec):
    plan = planned(read_spec(spec))
    assert plan.points
    if spec.stem != "quick":
        shipped = read_manifest(ROOT / plan.folder)
        assert [(x.key, x.stop) for x in shipped.points] == [(x.key, x.stop) for x in plan.points]
        assert shipped.figures == plan.figures


def test_the_api_reference_follows_from_the_docstrings():
    assert api.page() == api.PAGE.read_text("utf-8")


@pytest.mark.parametrize("name", lpdec.__all__)
def test_a_public_name_describes_every_argument_and_field(name):
    found = getattr(lpdec, name)
    own = api.members(found) if isinstance(found, type) else {}
    assert all(inspect.getdoc(member) for member in own.values())
    for documented in [found, *filter(inspect.isfunction, own.values())]:
        parts = api.sections(documented)
        listed = "\n".join(parts.get(title, "") for title in ("Parameters", "Attributes"))
        heads = [line.partition(" : ")[0] for line in listed.splitlines() if line[:1].strip()]
        described = {x.strip("* ") for head in heads for x in head.split(",")}
        assert ">>>" in parts["Examples"]
        if inspect.isfunction(documented):
            assert described == set(inspect.signature(documented).parameters) - {"self"}
            assert parts["Returns"]
        elif dataclasses.is_dataclass(documented):
            assert described == {field.name for field in dataclasses.fields(documented)}
