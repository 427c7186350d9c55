import html
import re
import runpy


def test_the_picture_shows_the_present_rules(root):
    picture = html.unescape((root / "docs/images/rules.svg").read_text("utf-8"))
    drawn = set(re.findall(r"<title>(\w+)->(\w+)</title>", picture))
    real = runpy.run_path(str(root / "docs/images/draw_rules.py"))["arrows"]()
    assert ("simulate", "join") in real
    assert drawn == real, "run: python docs/images/draw_rules.py docs/images"


def test_the_readme_names_each_file_of_rules(root):
    named = re.findall(r"`(\w+\.smk)`", (root / "workflow/README.md").read_text("utf-8"))
    assert sorted(named) == sorted(path.name for path in root.glob("workflow/rules/*.smk"))
