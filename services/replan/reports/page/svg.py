"""Drawings. Users' text enters only as text or attribute values, which ElementTree escapes."""

from xml.etree.ElementTree import Element, SubElement, tostring

from markupsafe import Markup
from rich.cells import cell_len


class Drawing:
    def __init__(self, width: float, height: float, description: str) -> None:
        self._root = Element("svg", {"viewBox": f"0 0 {width:g} {height:g}", "role": "img", "aria-label": description})

    def rect(self, style: str, x: float, y: float, width: float, height: float, tip: str = "", name: str = "") -> None:
        """The page's search picks a shape out by its `name`."""
        rect = self._add("rect", style, x=x, y=y, width=width, height=height)
        if tip:
            SubElement(rect, "title").text = tip
        if name:
            rect.set("data-name", name)

    def path(self, style: str, steps: str) -> None:
        if steps:
            self._add("path", style).set("d", steps)

    def text(self, style: str, x: float, y: float, text: str, tip: str = "") -> None:
        element = self._add("text", style, x=x, y=y)
        element.text = text
        if tip:
            SubElement(element, "title").text = tip

    def markup(self) -> Markup:
        return Markup(tostring(self._root, encoding="unicode"))

    def _add(self, tag: str, style: str, **lengths: float) -> Element:
        return SubElement(self._root, tag, {"class": style} | {name: f"{at:.5g}" for name, at in lengths.items()})


def width_of(text: str) -> float:
    """An estimate that errs wide, for labels of 11 pixels in whatever font the browser has."""
    return sum(4.4 if c in "fijlrt -.,I" else 10.5 if c in "mwMW" else 7.0 * max(cell_len(c), 1) for c in text)


def shortened(text: str, width: float) -> str:
    if width_of(text) <= width:
        return text
    while text and width_of(f"{text}…") > width:
        text = text[:-1]
    return f"{text}…"
