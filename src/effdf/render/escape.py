"""Keeping text as text in spreadsheets, Markdown and LaTeX."""

import re
import unicodedata

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")
_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"${char}$" for char in "<>|"},
    **{char: f"{{{char}}}" for char in "[]*"},
    "\\": r"$\backslash$",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    '"': "''",
    "ν": r"$\nu$",
    "²": "$^2$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "−": "$-$",
    "–": "--",
    "K_max": r"$K_{\max}$",
    "ν_max": r"$\nu_{\max}$",
    "C_opt": r"$C_\mathrm{opt}$",
}
_LATEX_TOKEN = re.compile("K_max|ν_max|C_opt|.", re.DOTALL)


def csv_text(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NEGATIVE_NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def markdown(text: str) -> str:
    return re.sub(r"[\\`*|<>&\[\]$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))


def _latex_token(token: str) -> str:
    if token in _LATEX:
        return _LATEX[token]
    accented = token <= "ÿ" and unicodedata.normalize("NFD", token)[0].isascii()
    printable = token.isprintable() and (accented or token in "ßæÆøØ")
    return token if printable else f"U+{ord(token):04X}"


def latex(text: str) -> str:
    """Text for pdfLaTeX with no packages. A character that it lacks is shown by its code point."""
    return "".join(map(_latex_token, _LATEX_TOKEN.findall(" ".join(text.split()))))
