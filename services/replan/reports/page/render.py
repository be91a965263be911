"""Fill in the templates. A page carries its own style and script, and its policy allows no others."""

from base64 import b64encode
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import cache
from hashlib import sha256
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from replan.contract.plan import Plan
from replan.reports import briefing, tables
from replan.reports.lists import tables_of
from replan.reports.page.pictures import pictures_of
from replan.reports.tables import Cell, Table

_MOST_CELLS = 20_000
_HEAT_LEVELS = (0.005, 0.5, 0.75, 0.9, 0.995)
_URGENCY = {"alarm": 0, "warning": 1, "notice": 2}

Link = Callable[[Plan], str]


def report_of(plans: Sequence[Plan]) -> str:
    """The viewer's pages for these plans, as one file."""
    parts = [area_of(plan) for plan in plans]
    if len(plans) != 1:
        anchors = {plan.key: f"area-{position}" for position, plan in enumerate(plans, 1)}
        parts = [Markup('<div id="{}">{}</div>').format(*pair) for pair in zip(anchors.values(), parts, strict=True)]
        parts.insert(0, overview_of(plans, lambda plan: f"#{anchors[plan.key]}"))
    return page_of(plans[0].key if len(plans) == 1 else "Plans", Markup("").join(parts))


def page_of(title: str, content: Markup, *, version: str = "", trouble: str = "") -> str:
    """A page with a `version` keeps asking the viewer whether that is still the latest."""
    return _render(
        "page",
        title=title,
        content=content,
        version=version,
        trouble=trouble,
        now=datetime.now(UTC),
        style=Markup(_asset("page.css")),
        script=Markup(_asset("page.js")),
        policy=content_policy(),
    )


def overview_of(plans: Sequence[Plan], link: Link, download: str = "") -> Markup:
    """Areas in trouble come first."""
    rows = [(plan, briefing.attention_in(plan)) for plan in plans]
    rows.sort(key=lambda row: (_URGENCY[row[1][0].severity if row[1] else "notice"], row[0].plant, row[0].area))
    return Markup(_render("overview", rows=rows, link=link, download=download))


def area_of(plan: Plan, download: str = "") -> Markup:
    pictures = pictures_of(plan) if plan.is_usable else None
    drawn = {grid.title for grid in pictures.grids} if pictures else set()
    rest = [table for table in tables_of(plan) if table.title not in drawn]
    return Markup(_render("area", plan=plan, pictures=pictures, rest=rest, download=download))


def message_of(heading: str, text: str) -> Markup:
    return Markup('<section class="card message"><h1>{}</h1><p>{}</p></section>').format(heading, text)


@cache
def content_policy() -> str:
    style, script = (b64encode(sha256(_asset(name).encode()).digest()).decode() for name in ("page.css", "page.js"))
    return (
        f"default-src 'none'; style-src 'sha256-{style}'; script-src 'sha256-{script}'; connect-src 'self'; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )


@cache
def _asset(name: str) -> str:
    return (files(__package__) / "templates" / name).read_text(encoding="utf-8")


def _render(template: str, **values: object) -> str:
    return _environment().get_template(f"{template}.html").render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(briefing=briefing, tables=tables, heat=_heat, rows_shown=_rows_shown, UTC=UTC)
    return environment


def _rows_shown(table: Table) -> Sequence[Sequence[Cell]]:
    return table.rows[: _MOST_CELLS // len(table.columns)]


def _heat(share: float) -> int:
    return sum(share >= level for level in _HEAT_LEVELS)
