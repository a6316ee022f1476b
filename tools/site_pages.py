"""MkDocs hooks that bring the pages outside docs/ into the site, so that links work there and in a clone."""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_ROOT = Path(__file__).resolve().parent.parent
# A file's path in the repository, and in the site.
_OUTSIDE = {
    "README.md": "overview.md",
    "CHANGELOG.md": "changelog.md",
    "CONTRIBUTING.md": "contributing.md",
    "config/README.md": "settings.md",
    "LICENSE": "LICENSE.txt",
    "CITATION.cff": "CITATION.cff",
}
_SOURCES = {in_site: source for source, in_site in _OUTSIDE.items()}
_RELATIVE_LINK = re.compile(r"(?:(?<=\]\()|(?<=\]: ))(?!\w+:)[^)#\s]+")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for source, in_site in _OUTSIDE.items():
        files.append(File.generated(config, in_site, abs_src_path=str(_ROOT / source)))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """The page, with each relative link pointing to where its file is in the site."""
    here = page.file.src_uri
    source_folder = posixpath.dirname(_SOURCES.get(here, f"docs/{here}"))

    def moved(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(source_folder, link[0]))
        in_site = _OUTSIDE.get(target) or posixpath.relpath(target, "docs")
        return posixpath.relpath(in_site, posixpath.dirname(here) or ".")

    return _RELATIVE_LINK.sub(moved, markdown)
