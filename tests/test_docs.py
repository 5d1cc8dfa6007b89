"""The manual's snippets are run or compared, its links lead somewhere, and its tables are true."""

import csv
import dataclasses
import doctest
import inspect
import os
import pkgutil
import re
import shlex
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path
from unittest.mock import MagicMock

import pytest
from helpers import ROOT, cli

import lpdec
from lpdec.cli import main
from lpdec.decoders.catalog import DECODERS
from lpdec.experiment import read_spec
from lpdec.results.manifest import planned, read_manifest
from studies import api, claims

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
PACKAGE = ROOT / "lpdec"

# The click commands behind other programs that the manual calls with options.
PARSERS = {
    "scripts/benchmark": "studies.benchmark:main",
    "dask scheduler": "distributed.cli.dask_scheduler:main",
    "dask worker": "distributed.cli.dask_worker:main",
}


def check_snippets(page):
    """Run or compare every fenced block of a page, in order, in the working directory.

    A block that starts with `# name.ext` is a file, which a later block must use. Any other block
    is checked by its language, and one in a language that has no check is a failure.
    """
    fenced = re.findall(r"(?ms)^ *(```+|~~~+)(.*?)\n(.*?)^ *\1$", page)
    assert 2 * len(fenced) == len(re.findall("```+|~~~+", page)), "a fence has no partner"
    blocks = [(language, textwrap.dedent(block)) for _, language, block in fenced]
    names = {}
    checks = {
        "sh": run_commands,
        "bash": check_commands,
        "pycon": lambda block: run_session(block, names),
        "python": run_program_or_find_quote,
        "csv": find_rows,
        "mermaid": find_folders,
        "latex": find_in_figures_page,
    }
    for index, (language, block) in enumerate(blocks):
        if named := re.match(r"# (\w+\.\w+)\n", block):
            use = named[1].replace(".py", ":")  # a spec names a decoder as module:attribute
            assert any(use in later for _, later in blocks[index + 1 :]), f"nothing uses {named[1]}"
            Path(named[1]).write_text(block, "utf-8")
        else:
            assert language in checks, f"nothing checks this block:\n{block}"
            checks[language](block)


def find_in_figures_page(block):
    """test_latex.py compiles the first `latex` block of one page, so there must be no other."""
    page = (ROOT / "docs/figures.md").read_text("utf-8")
    assert block == re.search(r"(?s)```latex\n(.*?)```", page)[1]


def commands(block):
    """The words of each command in a block of valid shell code."""
    if sys.platform != "win32":
        subprocess.run(["bash", "-nc", block], check=True)
    lines = block.replace("\\\n", " ").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def run(*arguments, stdin=None):
    done = cli(*arguments, stdin=stdin)
    assert done.exit_code == 0 and done.stdout, f"lpdec {shlex.join(arguments)}\n{done.output}"


def run_commands(block):
    """An `sh` block has lines `lpdec ...` or `echo TEXT | lpdec ...`, which run in this process."""
    for words in commands(block):
        stdin = None
        if words[0] == "echo" and words[2] == "|":
            stdin, words = words[1], words[3:]
        assert words[0] == "lpdec", f"an sh block cannot run {words[0]}"
        run(*words[1:], stdin=stdin)


def check_commands(block):
    """A `bash` block takes too long or needs a cluster, so each line goes as far as it can."""
    for words in commands(block):
        match [word for word in words if word != "&"]:
            case ["lpdec", "init", *arguments]:
                run("init", *arguments)
            case ["lpdec", "simulate", *arguments]:
                run("simulate", "--check", *arguments)
            case ["lpdec", "submit", *arguments]:
                if sys.platform != "win32":
                    run("submit", "--dry-run", *arguments)
            case ["lpdec", name, *arguments]:
                main.commands[name].make_context(name, arguments)
            case ["pdflatex", "paper"]:  # test_latex.py compiles it
                pass
            case ["stim" | "sinter", *_]:  # test_syndromes.py runs them
                pass
            case ["pip", "install", name]:
                project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
                extras = project["optional-dependencies"]
                packages = {re.split("[<>=]", x)[0] for extra in extras.values() for x in extra}
                assert name in packages | {f".[{extra}]" for extra in extras}
            case ["dask", name, *arguments]:
                pkgutil.resolve_name(PARSERS[f"dask {name}"]).make_context(name, arguments)
            case [script, *arguments]:
                assert os.access(ROOT / script, os.X_OK), f"{script} is no script of this project"
                if arguments:
                    pkgutil.resolve_name(PARSERS[script]).make_context(script, arguments)


def run_session(block, names):
    """A `pycon` block is a doctest. It sees the `names` that the page's earlier ones have set."""
    example = doctest.DocTestParser().get_doctest(block, names, "the page", None, 0)
    failed, tried = doctest.DocTestRunner().run(example, clear_globs=False)
    assert tried and not failed, block
    names.update(example.globs)


def run_program_or_find_quote(block):
    """A `python` block that imports lpdec runs. Any other must quote the package's source."""
    if re.search(r"(?m)^import lpdec$", block):
        jobqueue = MagicMock()  # scripts/slurm-trial runs that example on a real Slurm
        jobqueue.SLURMCluster().__enter__().scheduler_address = None
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(sys.modules, "dask_jobqueue", jobqueue)
            exec(block, {})
    else:
        sources = [path.read_text("utf-8") for path in PACKAGE.rglob("*.py")]
        for quote in block.strip().split("\n\n\n"):  # each definition may be from another file
            assert any(quote in text for text in sources), f"lpdec/ does not have:\n{quote}"


def find_rows(block):
    """A `csv` block shows rows of frames that the page has simulated. Only times may differ."""

    def rows(text):
        return {tuple((row | {"time_us": ""}).items()) for row in csv.DictReader(text.splitlines())}

    files = Path().glob("**/frames/**/0000000000000000-*.csv")
    written = {row for path in files for row in rows(path.read_text("utf-8"))}
    assert rows(block) and not rows(block) - written, f"no run wrote:\n{block}"


def find_folders(block):
    """In a `mermaid` diagram, a path or a node with no label is a part of the package."""
    labelled = set(re.findall(r"(\w+) ?\[", block))
    arrows = "\n".join(line for line in block.splitlines() if "-->" in line)
    nodes = set(re.findall(r"\w+", re.sub(r"\[.*?\]|\|.*?\||(?<= )-- .*?-->", " ", arrows)))
    for name in nodes - labelled | set(re.findall(r"\w+(?:/\w+)+", block)):
        assert any((PACKAGE / x).exists() for x in (name, f"{name}.py")), f"lpdec/ has no {name}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_snippets(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check_snippets(page.read_text("utf-8"))


@pytest.mark.parametrize(
    "page",
    [
        "```\nno language\n```",
        "```yaml\ncode: BCH(7,4)\n```",
        "```yaml\n# unused.yaml\ncode: BCH(7,4)\n```",
        "1. In a list:\n\n   ```python\n   def gone(): ...\n   ```",
        "```sh\nlpdec list decoders",
        "```sh\nlpdec info nonsense\n```",
        "```bash\nlpdec simulate absent.yaml\n```",
        "```bash\nscripts/absent\n```",
        "```pycon\n>>> 1 + 1\n3\n```",
        "```csv\nframe,time_us\n0,1.0\n```",
        "```mermaid\nflowchart LR\n    codes --> absent\n```",
    ],
)
def test_a_wrong_or_unchecked_snippet_fails(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(AssertionError):
        check_snippets(page)


def links(page):
    """The file and the anchor of each link and image."""
    text = page.read_text("utf-8")
    for target in re.findall(r"\]\(([^)]*)\)", text) + re.findall(r'<img src="(.*?)"', text):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in links(page):
        assert target.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", x).replace(" ", "-") for x in headings]


def test_the_readme_links_every_page():
    assert {page.resolve() for page in PAGES[1:]} <= {target for target, _ in links(PAGES[0])}


def test_every_decoder_is_described():
    page = (ROOT / "docs" / "decoders.md").read_text("utf-8")
    first_cells = " ".join(re.findall(r"(?m)^\| (.*?) \|", page))
    assert all(f"`{name}`" in first_cells for name in DECODERS)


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
