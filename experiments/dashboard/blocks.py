"""The parts that both views are made of. Text is always a text node, never markup."""

from collections.abc import Callable, Sequence
from typing import Any

import solara

from abm import InputError
from abm.limits import whole_number


def text(tag: str, words: str, style_class: str = "", **attributes: str) -> Any:
    return solara.v.Html(tag=tag, children=[words], class_=style_class, attributes=attributes)


def problem(message: str) -> None:
    text("p", message, "problem", role="alert")


def card_row(cards: Sequence[tuple[str, str, str]]) -> None:
    with solara.Div(classes=["cards"]):
        for label, value, detail in cards:
            with solara.Div(classes=["card"]):
                text("span", label)
                text("strong", value)
                text("span", detail, "quiet")


def figure(title: str, address: str, caption: str) -> None:
    with solara.v.Html(tag="figure"):
        text("h3", title)
        solara.v.Html(tag="img", attributes={"src": address, "alt": title})
        text("figcaption", caption, "quiet")


def slider(
    label: str, reading: str, stop: int, stops: int, on_stop: Callable[[int], None], moved: bool
) -> None:
    """A slider over numbered stops, with its position in words above it."""
    with solara.v.Html(
        tag="div", class_="slider", attributes={"role": "group", "aria-label": label}
    ):
        text("span", label)
        text("output", reading, "moved" if moved else "quiet")
        solara.v.Slider(
            v_model=stop, on_v_model=on_stop, max=stops - 1, dense=True, hide_details=True
        )


def typed_number(name: str, typed: str, lowest: int, highest: int) -> int:
    """A field's text as a whole number. A browser's own numbers would round a 64-bit seed."""
    try:
        number: object = int(typed)
    except ValueError:
        number = typed
    if number == "":
        raise InputError(f"{name} is empty: give a whole number from {lowest} to {highest:,}.")
    return whole_number(name, number, lowest, highest)
