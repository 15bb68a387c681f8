"""The links of the manual."""

import re
from urllib.parse import unquote, urlsplit

from cluster_support import ROOT

README = ROOT / "README.md"
PAGES = [*sorted((ROOT / "docs").rglob("*.md")), ROOT / "CHANGELOG.md"]
NOTEBOOK = ROOT / "docs/first-steps.ipynb"


def prose(page):
    """The page without its fenced code."""
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them: lower case, no punctuation, - for a space, and repeats numbered."""
    found = set()
    for heading in re.findall(r"(?m)^#{1,6} +(.*?) *$", prose(page)):
        words = re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", heading)
        anchor = stem = re.sub(r"[^\w -]", "", words.lower()).replace(" ", "-")
        repeats = 0
        while anchor in found:
            repeats += 1
            anchor = f"{stem}-{repeats}"
        found.add(anchor)
    return found


def links(page):
    """The relative links and images, as (link, file, anchor)."""
    text = re.sub(r"`[^`]*`", "", prose(page))
    for link in re.findall(r"(?m)(?:\]\(|^\[[^]]+\]: +)([^)\s]+)", text):
        url = urlsplit(link)
        if not url.scheme and not url.netloc:
            file = (page.parent / unquote(url.path)).resolve() if url.path else page
            yield link, file, unquote(url.fragment)


def resolves(file, anchor):
    return file.exists() and (not anchor or file.suffix != ".md" or anchor in anchors(file))


def test_every_link_resolves_and_the_readme_links_every_page():
    faults = [f"{page.relative_to(ROOT)}: {link} leads nowhere"
              for page in [README, NOTEBOOK, *PAGES]
              for link, file, anchor in links(page) if not resolves(file, anchor)]
    linked = {file for _, file, _ in links(README)}
    faults += [f"README.md does not link {page.name}" for page in PAGES if page not in linked]
    assert PAGES
    assert not faults, "\n".join(faults)


def test_every_page_that_the_source_names_exists():
    files = [ROOT / "setup.py", *(ROOT / "docs").glob("*.1")]
    for folder in ("include", "jobs", "scripts", "src", "tests"):
        files += [file for file in (ROOT / folder).rglob("*")
                  if file.is_file() and file.suffix != ".pyc"]
    named = {(name.decode(), file) for file in files
             for name in re.findall(rb"docs/[\w/-]+\.md", file.read_bytes())}
    assert named
    assert [(name, file) for name, file in named if not (ROOT / name).exists()] == []
