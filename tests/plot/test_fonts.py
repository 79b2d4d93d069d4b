"""A label in a script that the usual font lacks."""

import pytest
from matplotlib.figure import Figure

from gpeel.plot import canvas

pytestmark = pytest.mark.filterwarnings("error")


def test_another_font_is_found():
    figure = Figure()
    text = figure.text(
        0, 0, "\N{CIRCLED LATIN CAPITAL LETTER A}"
    )  # Matplotlib ships it only in its STIX fonts
    canvas.find_fonts(text)
    figure.draw_without_rendering()
    assert len(text.get_fontfamily()) == 2


def test_the_lack_of_any_is_said(monkeypatch):
    monkeypatch.setattr(canvas, "_letters", lambda _: frozenset())
    with pytest.warns(UserWarning, match="no installed font has the THAI letters"):
        canvas.legend(Figure().add_subplot(), Figure().add_subplot().plot([1]), ["\N{THAI CHARACTER KO KAI}"])
