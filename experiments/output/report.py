"""The report of a run, as one self-contained HTML page and as Markdown."""

import base64
import math
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import yaml

from longmc.labels import describe, file_stem

from ..checking.design import Caveats, caveats_of
from ..checking.judgement import EXCUSED, Judged, Judgement
from ..checking.records import Claim, reproduced, stored_check, stored_claims
from ..plan import Plan
from ..results.stored import StoredRun
from .comparisons import comparison_tables, tolerance_tables
from .formats import as_markdown, markdown_grid, markdown_text
from .layout import spans
from .tables import result_tables

_MOST_ROWS = 2000


@cache
def templates() -> jinja2.Environment:
    """Return the HTML templates. They escape whatever is put into them."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        spans=spans, describe=describe, by_the_rule=by_the_rule, most_rows=_MOST_ROWS
    )
    return environment


def verdict_of(plan: Plan, check: Judgement | None, claims: list[Claim]) -> str:
    """Return the verdict on a paper in a few words, with whatever qualifies it."""
    if not reproduced(check, claims):
        failed = check is None or check.counts["fail"] or not check.counts["inconclusive"]
        return "Not reproduced" if failed else "Not reproduced: inconclusive"
    words = ["Reproduced"]
    # A check against an earlier run has no caveats, whatever the study says.
    caveats = caveats_of(plan) if check is not None and check.caveats else Caveats()
    if caveats.left_open:
        words.append("with a partly inferred design")
    if caveats.inferred_change:
        words.append("with an inferred change of design")
    elif caveats.changed_keys:
        words.append("with a change of design")
    elif caveats.overrides:
        words.append("with a changed study")
    if caveats.second_hand:
        words.append("from second-hand numbers")
    if check is not None and check.counts["disagrees"]:
        words.append(f"but {check.counts['disagrees']} of the numbers disagree")
    return ", ".join(words)


def by_the_rule(rows: list[Judged]) -> str:
    """Return a sentence on what would have become of some numbers without their erratum."""
    counts = Counter(row.rule_verdict for row in rows if row.rule_verdict)
    return f"By the rule: {', '.join(f'{n} {v}' for v, n in counts.items())}." if counts else ""


def notebook_html(results: StoredRun) -> str:
    """Return the tables and notes of a run, for a notebook's cell."""
    tables = result_tables(results.plan, results.summary, with_mcse=True)
    return templates().get_template("notebook.html").render(tables=tables, notes=results.notes())


def write_figures(results: StoredRun, extra: dict[str, Any] | None = None) -> dict[str, bytes]:
    """Save the `extra` figures and the study's as PNG, PDF and SVG. Return the PNGs by name."""
    from longmc.figure_style import render

    from .figures import figures_of

    pngs = {}
    for name, figure in ((extra or {}) | figures_of(results)).items():
        files = {suffix: render(figure, suffix) for suffix in ("png", "pdf", "svg")}
        for suffix, data in files.items():
            with results.folder.output(f"figures/{file_stem(name)}.{suffix}") as file:
                file.write(data)
        pngs[name] = files["png"]
    return pngs


def write_report(results: StoredRun) -> Path:
    """Write the figures, report.md and report.html, and return the path of the last."""
    plan, summary, folder = results.plan, results.summary, results.folder
    check, claims = stored_check(folder), stored_claims(folder)
    pngs = write_figures(results, _figure_of_scores(check))
    page: dict[str, Any] = {
        "plan": plan,
        "summary": summary,
        "notes": results.notes(),
        "check": check,
        "claims": claims,
        "passed": reproduced(check, claims),
        "verdict": verdict_of(plan, check, claims),
        **_parts_of_check(plan, check),
        "tables": result_tables(plan, summary, with_mcse=True),
        "images": {name: base64.b64encode(png).decode() for name, png in pngs.items()},
        "design": yaml.safe_dump(
            plan.config, sort_keys=False, default_flow_style=None, allow_unicode=True
        ),
        "provenance": {"format": plan.version, **results.provenance},
    }
    folder.write("report.html", templates().get_template("report.html").render(page))
    folder.write("report.md", _markdown(page))
    return folder.path / "report.html"


def _figure_of_scores(check: Judgement | None) -> dict[str, Any]:
    """Return, by its name, the figure of the z scores that no erratum excuses, if there are any."""
    from .z_scores import z_scores

    if check is None:
        return {}
    scores = [row.z for row in check.rows if row.verdict not in EXCUSED and math.isfinite(row.z)]
    return {"z-scores": z_scores(scores, check.threshold)} if scores else {}


def _parts_of_check(plan: Plan, check: Judgement | None) -> dict[str, Any]:
    """Return what the page shows of a check. Excused numbers are grouped by verdict and reason."""
    if check is None:
        return {"excused": {}, "inconclusive": [], "tolerances": [], "comparisons": []}
    excused: dict[tuple[str, str], list[Judged]] = {}
    for row in check.rows:
        if row.verdict in EXCUSED:
            excused.setdefault((row.verdict, row.reason), []).append(row)
    return {
        "excused": excused,
        "inconclusive": [row for row in check.rows if row.verdict == "inconclusive"],
        "tolerances": tolerance_tables(plan, check),
        "comparisons": comparison_tables(plan, check),
    }


def _markdown(page: dict[str, Any]) -> str:
    """Return the report as Markdown, from the values that fill the HTML template."""
    plan = page["plan"]
    parts = [f"# {markdown_text(plan.title or plan.name)}"]
    if plan.config.get("about"):
        parts.append(markdown_text(plan.config["about"]))
    parts.append(f"{plan.replications:,} replications, seed {plan.seed}.")
    parts += map(markdown_text, page["notes"])
    parts += _markdown_verdicts(page)
    if page["check"] is not None:
        parts += _markdown_sharpness(page["check"])
    if page["claims"]:
        body = ([c.claim, "holds" if c.holds else "FAILS", c.evidence] for c in page["claims"])
        parts += ["## Claims", markdown_grid(["Claim", "Verdict", "Evidence"], body, 3)]
    compared = {table.name for table in page["comparisons"]}
    others = [table for table in page["tables"] if table.name not in compared]
    parts += ["## Tables", *map(as_markdown, page["comparisons"] + others)]
    if page["images"]:
        parts.append("## Figures")
    parts += [f"![{markdown_text(name)}](figures/{file_stem(name)}.png)" for name in page["images"]]
    return "\n\n".join(part.strip() for part in parts) + "\n"


def _markdown_verdicts(page: dict[str, Any]) -> list[str]:
    """Return paragraphs on the verdict, and on whatever was excused, left out or inconclusive."""
    check, parts, items = page["check"], [], []
    if check is not None:
        limit = "if equal but for rounding" if check.exact else f"up to |z| = {check.threshold:.2f}"
        parts.append(f"**{page['verdict']}: {check.headline()}.** A number passes {limit}.")
        items += check.caveats + check.notes
    for (verdict, reason), rows in page["excused"].items():
        which = f"{rows[0]}" if len(rows) == 1 else f"{len(rows)} numbers"
        items.append(f"- {verdict.capitalize()} ({which}). {reason} {by_the_rule(rows)}")
    if page["plan"].config.get("not_reproduced"):
        items.append(f"- Not attempted: {page['plan'].config['not_reproduced']}")
    items += [f"- Inconclusive ({row}): {row.reason}." for row in page["inconclusive"]]
    return [*parts, *map(markdown_text, items)]


def _markdown_sharpness(check: Judgement) -> list[str]:
    body = [
        [table.table, str(table.count), f"{table.mean:z.2f}", f"{table.root_mean_square:.2f}"]
        for table in check.sharpness()
    ]
    if not body:
        return []
    return [
        "## How sharp the check is",
        markdown_grid(["Table", "Numbers", "Mean z", "Root mean square z"], body, 1),
        "The column tolerance of check.csv has the largest difference that each number would "
        "have survived.",
    ]
