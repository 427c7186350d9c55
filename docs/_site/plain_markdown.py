"""Let the pages be plain Markdown, which also reads well in the repository.

- The links in an index.md are its table of contents, so no page needs a toctree directive.
- Some READMEs outside docs/ are pages too. They are linked into docs/ only during the build, since
  their own links would lead nowhere from there.
"""

import os
import re
from pathlib import Path

LINK = re.compile(r"\[((?:[^\[\]]|\[[^\]]*\])*)\]\((?!https:|#)([^)#]+)(#[^)]*)?\)")
READMES = {
    "guides/configuring.md": "config/README.md",
    "reference/outputs.md": "results/README.md",
    "development/workflow.md": "workflow/README.md",
}


def link_readmes(app):
    unlink_readmes(app)
    for page, readme in READMES.items():
        Path(app.srcdir, page).symlink_to(Path("../..", readme))


def unlink_readmes(app, error=None):
    for page in READMES:
        Path(app.srcdir, page).unlink(missing_ok=True)


def relink(app, name, source):
    page = Path(app.env.doc2path(name))
    pages = {path.resolve(): path for path in Path(app.srcdir).rglob("*.md")}

    def rewritten(link):
        text, path, anchor = link.groups("")
        target = (page.resolve().parent / path).resolve()
        if target.is_dir():  # the site has no page for a folder of the repository
            return text
        return f"[{text}]({os.path.relpath(pages.get(target, target), page.parent)}{anchor})"

    source[0] = LINK.sub(rewritten, source[0])


def add_contents(app, name, source):
    if Path(name).name != "index":
        return
    child = r"\w+/index\.md|\w+\.md" if name == "index" else r"[\w-]+\.md"
    listed = set()
    for section in re.split(r"^(?=## )", source[0], flags=re.MULTILINE):
        paths = dict.fromkeys(link[2] for link in LINK.finditer(section))
        if entries := [path for path in paths if re.fullmatch(child, path) and path not in listed]:
            heading = re.match(r"## (.*)", section)
            caption = f":caption: {heading[1]}\n" if heading and name != "index" else ""
            source[0] += f"\n```{{toctree}}\n:hidden:\n{caption}\n" + "\n".join(entries) + "\n```\n"
            listed.update(entries)


def setup(app):
    app.connect("builder-inited", link_readmes)
    app.connect("build-finished", unlink_readmes)
    app.connect("source-read", relink)
    app.connect("source-read", add_contents)
