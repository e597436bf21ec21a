"""The manual's pages, as the code blocks, code spans, links and headings that they hold."""

import re
import shlex
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[2]
README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = [README, *sorted(DOCS.glob("*.md"))]


def _tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def _inline(page):
    return [child for token in _tokens(page) for child in token.children or ()]


def blocks(page, *languages):
    """(language, text) of each fenced block in one of the languages, in order."""
    fences = [token for token in _tokens(page) if token.type == "fence"]
    return [(fence.info, fence.content) for fence in fences if fence.info in languages]


def spans(page):
    return [token.content for token in _inline(page) if token.type == "code_inline"]


def links(page):
    targets = (token.attrGet("href") or token.attrGet("src") for token in _inline(page))
    return [target for target in targets if target]


def anchors(page):
    """The anchors of a page's headings, by GitHub's rule."""
    tokens = _tokens(page)
    titles = [tokens[at + 1] for at, token in enumerate(tokens) if token.type == "heading_open"]
    texts = ("".join(child.content for child in title.children) for title in titles)
    return {re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in texts}


def commands(shell_text):
    """The arguments of each call of epicordon in some shell text."""
    calls = re.findall(
        r"(?:^|bin/|&& )epicordon +([^&|\n]*)", shell_text.replace("\\\n", " "), re.MULTILINE
    )
    return [shlex.split(call, comments=True) for call in calls]
