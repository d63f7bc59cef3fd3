from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_book():
    """The project's own book as a website and a PDF. Chapters that `make` has run are not run again."""
    from wpgsd.publish.book import render_book

    return render_book(Path(__file__).parents[1], formats=["html", "pdf"])[0].parent
