"""Simple formulas as plain text, for titles, bookmarks and search results."""

import re
import unicodedata

_SIGNS = {
    **{"partial": "∂", "nabla": "∇", "cdot": "·", "times": "×", "infty": "∞", "to": "→"},
    **{"le": "≤", "ge": "≥", "lesssim": "≲", "in": "∈", "sqrt": "√", "ln": "ln", "Vert": "‖"},
    **{"|": "‖", ",": " ", " ": " ", "!": "", "mathrm": "", "mathbf": "", "text": ""},
}
_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def plain(tex: str) -> str:
    """An ellipsis stands for a formula that plain text cannot show."""
    text = re.sub(r"\\([A-Za-z]+|.)", _sign, tex)
    text = re.sub(r"\^(?:(\d)|\{(-?\d+)\})", lambda m: (m[1] or m[2]).translate(_RAISED), text)
    text = re.sub(r"([_^])\{([^{}]{2,})\}", r"\1(\2)", text)
    return "…" if "\\" in text else re.sub("[{}]", "", text).strip()


def _sign(command: re.Match) -> str:
    name = command[1]
    letter = name.upper().replace("LAMBDA", "LAMDA").removeprefix("VAR")
    try:
        return unicodedata.lookup(
            f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER {letter}"
        )
    except KeyError:
        return _SIGNS.get(name, command[0])
