"""The manual: its commands run, its links lead somewhere, and its equations and the code cite each other."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import passing, run_commands
from tests.pipeline.runs import OFFLINE

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
CODE_BLOCK = re.compile(r"```(\w*)\n(.*?)```", re.DOTALL)


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", CODE_BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def is_broken(page, text, target):
    name, _, anchor = target.partition("#")
    path = page.parent / name if name else page
    if not path.exists():
        return True
    if path.suffix == ".py" and re.fullmatch(r"`[\w.]+`", text) and not text.endswith(".py`"):
        names = text.strip("`").split(".")
        return not re.search(
            rf"(def|class) {names[-1]}\b|^\s*{names[-1]}\b.*[=:]", path.read_text(), re.MULTILINE
        )
    return bool(anchor) and anchor not in anchors_of(path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_link_leads_to_its_file_heading_or_function(page):
    links = re.findall(r"\[([^\]]*)\]\((?!https?:)([^) ]+)\)", CODE_BLOCK.sub("", page.read_text()))
    assert [link for link in links if is_broken(page, *link)] == []


def test_the_code_cites_every_numbered_equation_and_no_other():
    numbered = [
        (page.name, number) for page in PAGES for number in re.findall(r"\\tag\{(\d+)\}", page.read_text())
    ]
    sources = " ".join(path.read_text() for path in (ROOT / "src").rglob("*.py"))
    cited = set(re.findall(r"docs/(\w+\.md),[\s#]+eq\.[\s#]+(\d+)", sources))
    assert sorted(cited) == sorted(numbered)
    assert {page for page, _ in numbered} >= {"sift.md", "bcrgt.md", "clones.md", "graph.md"}


def test_the_manuals_commands_work():
    blocks = CODE_BLOCK.findall((ROOT / "docs/usage.md").read_text())
    [commands] = [code for _, code in blocks if "clonesift simulate" in code]
    [program] = [code for language, code in blocks if language == "python"]
    run_commands(commands)
    subprocess.run([sys.executable, "-c", program], cwd="cohort", check=True)
    assert all(
        passing(f"cohort/{name}")
        for name in ("sift.vcf.gz", "rvd2.vcf.gz", "germline.vcf", "amplisolve.vcf.gz", "calls.vcf.gz")
    )


@pytest.mark.slow
@pytest.mark.pipeline
def test_the_tutorial_shows_what_its_commands_print(monkeypatch):
    for name, value in OFFLINE.items():
        monkeypatch.setenv(name, value)
    tutorial, printed = (ROOT / "docs/tutorial.md").read_text(), ""
    for language, code in CODE_BLOCK.findall(tutorial):
        if language == "sh":
            printed = run_commands(code)
        elif language == "python":
            printed = subprocess.check_output([sys.executable, "-c", code], text=True)
        else:
            assert [line for line in code.splitlines() if line not in printed] == []
    quoted = " ".join(re.findall(r"^> (.*)", tutorial, re.MULTILINE))
    page = " ".join(Path("results/report/patients/P1.html").read_text().split())
    assert [sentence for sentence in quoted.split(". ") if sentence not in page] == []
