"""A hook for MkDocs, which takes the site's menu from index.md so that there is only one list of the pages."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig

Menu = list["str | dict[str, Menu]"]


def on_config(config: MkDocsConfig) -> None:
    """Each heading of the index is a section of the menu. It holds the pages that are first linked under it."""
    menu: Menu = ["index.md"]
    open_sections = [menu]
    listed = set()
    index = Path(config.docs_dir, "index.md").read_text("utf-8")
    for hashes, heading, page in re.findall(r"^#(#+) (.+)$|\]\(([\w/-]+\.md)\)", index, re.MULTILINE):
        if heading:
            section: Menu = []
            del open_sections[len(hashes) :]
            open_sections[-1].append({heading: section})
            open_sections.append(section)
        elif page not in listed:
            listed.add(page)
            open_sections[-1].append(page)
    config.nav = menu
