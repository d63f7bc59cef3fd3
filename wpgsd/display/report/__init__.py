"""What the report says. Each section takes the `Results` and yields Markdown and figures, in order."""

from IPython.display import display

from wpgsd.display.report.bounds import key_bounds
from wpgsd.display.report.decisions import decisions
from wpgsd.display.report.design import design
from wpgsd.display.report.intersections import every_intersection
from wpgsd.display.report.monitoring import monitoring
from wpgsd.display.report.power import has_power, power_and_size
from wpgsd.display.report.record import record
from wpgsd.display.report.results import Power, Results, Section
from wpgsd.display.report.summary import summary, title

__all__ = [
    "Power",
    "Results",
    "decisions",
    "design",
    "every_intersection",
    "has_power",
    "key_bounds",
    "monitoring",
    "power_and_size",
    "record",
    "show",
    "summary",
    "title",
]


def show(section: Section) -> None:
    """Show a section in a notebook."""
    for part in section:
        display(part)
