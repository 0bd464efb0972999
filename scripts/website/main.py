"""Gathers the pages in a scratch folder, adds the reference, and has Sphinx build the site."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from reference import api_pages, command_line_page

ROOT = Path(__file__).resolve().parents[2]
_PAGES = ("README.md", "CONTRIBUTING.md", "docs/*.md", "results/README.md", "results/*/README.md")
_FILES = ("CITATION.cff", "LICENSE", "results/*/figures/*.png")
_LINK = re.compile(r"\]\(([^)#]+)\)")
# A row of a table that begins with a link: its text, its target, and the next cell
_LISTED = re.compile(r"^\| \[(.+?)\]\((.+?)\) \| (.*?) \|", flags=re.M)


def _with_links_to_pages(page: Path) -> str:
    """Return a page whose links to a folder lead to its README, as a code host shows it."""

    def mended(link: re.Match[str]) -> str:
        return f"]({link[1]}/README.md)" if (page.parent / link[1]).is_dir() else link[0]

    return _LINK.sub(mended, page.read_text("utf-8"))


def _toctree(entries: list[str]) -> str:
    return "\n".join(["\n```{toctree}", ":hidden:", "", *entries, "```\n"])


def _pages() -> dict[str, str]:
    """Return the text of every page. The tables in the two READMEs give their order."""
    paths = [path for pattern in _PAGES for path in ROOT.glob(pattern)]
    pages = {path.relative_to(ROOT).as_posix(): _with_links_to_pages(path) for path in paths}
    front = pages["README.md"]
    manual = [row for row in _LISTED.findall(front) if row[1].startswith("docs/")]
    pages["manual.md"] = (
        "# Manual\n\n| Page | Covers |\n|---|---|\n"
        + "".join(f"| [{title}]({file}) | {covers} |\n" for title, file, covers in manual)
        + _toctree([f"{title} <{file}>" for title, file, _ in manual])
    )
    results = _LISTED.findall(pages["results/README.md"])
    pages["results/README.md"] += _toctree([f"{title} <{file}>" for title, file, _ in results])
    sections = ["manual", "results/README", "api/index", "commands", "CONTRIBUTING"]
    pages["index.md"] = pages.pop("README.md") + _toctree(sections)
    pages = {name: text.replace("](../README.md", "](../index.md") for name, text in pages.items()}
    return pages | api_pages() | {"commands.md": command_line_page()}


def main(out: Path) -> int:
    """Build the site, and return the exit status of Sphinx."""
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "source")
        contents = {name: text.encode() for name, text in _pages().items()}
        for path in (path for pattern in _FILES for path in ROOT.glob(pattern)):
            contents[path.relative_to(ROOT).as_posix()] = path.read_bytes()
        for name, content in contents.items():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).write_bytes(content)
        if (out / ".buildinfo").exists():  # an earlier site, with pages that may since have gone
            shutil.rmtree(out)
        line = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", "--jobs", "auto"]
        line += ["--conf-dir", str(Path(__file__).parent), "--doctree-dir", f"{scratch}/doctrees"]
        status = subprocess.run([*line, str(source), str(out)], check=False).returncode
    if not status:
        print(out / "index.html")
    return status


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
