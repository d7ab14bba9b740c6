"""Strings in DXF, where several characters are control codes."""

from __future__ import annotations

import math
import re

from ...models.entities import Label

STYLE, FONT = "LETTERING", "arial.ttf"
# Advance widths in capital heights, of Arial and the fonts that stand in for it.
_NARROW, _SLIM, _WIDE = "iljI.,:;'!| ", 'ftr()-/[]"°', "MWmw@%"


def escaped(text: str) -> str:
    """For TEXT and ATTRIB. A caret followed by a space is a caret, and %%% is a per cent sign."""
    text = "".join(char if char.isprintable() else " " for char in text).replace("^", "^ ")
    text = re.sub(r"\\(?=[UM]\+)", r"\\U+005C", text)
    return text.replace("%", "%%%") if "%%" in text or "%<" in text else text


def escaped_for_dimension(text: str) -> str:
    """Dimension text is MTEXT, where <> also stands for the measurement."""
    return re.sub(r"[\\{}]", r"\\\g<0>", escaped(text)).replace("<>", "<{}>")


def valid_name(name: str) -> str:
    """For a layer or a block."""
    return re.sub(r"[^\w-]", "_", name)[:200] or "_"


def placement(label: Label) -> dict[str, object]:
    """The attributes that put a string on its ink. Its baseline's middle is given, which every program honours."""
    natural = sum(
        0.36 if c in _NARROW else 0.46 if c in _SLIM else 1.2 if c in _WIDE else 0.95 if c.isupper() else 0.76
        for c in label.text
    )
    x, y = math.cos(math.radians(label.angle)), math.sin(math.radians(label.angle))
    foot = label.centre[0] + y * label.height / 2, label.centre[1] - x * label.height / 2
    return {
        "height": label.height,
        "rotation": label.angle,
        "width": round(min(max(label.width / label.height / max(natural - 0.12, 0.5), 0.4), 4), 3)
        if len(label.text) > 1
        else 1,
        "style": STYLE,
        "halign": 1,
        "insert": (foot[0] - x * label.width / 2, foot[1] - y * label.width / 2),
        "align_point": foot,
    }
